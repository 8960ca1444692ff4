"""The iterated bootstrap."""
