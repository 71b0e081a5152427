"""Results for other programs: JSON, CSV and R."""
