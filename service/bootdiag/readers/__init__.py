"""Bytes in, named replicate sets out."""
