"""Bootstrap tests."""
