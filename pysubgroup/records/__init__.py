"""Saved analyses: writing, reading, migrating and verifying. docs/records.md has the format."""
