"""The bootstrap of a table of data."""
