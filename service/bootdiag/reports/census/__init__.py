"""The census of stored objects: its figures, words and plots."""
