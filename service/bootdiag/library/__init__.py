"""The library's side of every kind: its ways in, and how its results are shown."""
