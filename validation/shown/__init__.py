"""What users hand in, read back as they see it, and compared with R's results line by line."""
