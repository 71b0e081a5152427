"""Faster ways to do what the steps state plainly. Nothing here changes a result."""
