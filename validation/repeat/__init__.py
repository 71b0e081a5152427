"""Repeat one analysis in R, from its raw data, and compare each result with the package's."""
