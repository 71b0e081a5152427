"""Results become text, pages, pictures and files for other programs."""
