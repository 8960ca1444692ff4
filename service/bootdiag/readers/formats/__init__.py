"""Bytes in, a table out: a module for each format."""
