"""Files become frames: one module for each format, and what they share."""
