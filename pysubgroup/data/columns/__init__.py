"""A frame's columns become numbers or levels, cleaned the same way for every purpose."""
