"""The implicit bootstrap."""
