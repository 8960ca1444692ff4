"""Weak IV."""
