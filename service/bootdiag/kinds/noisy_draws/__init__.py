"""A distribution from noisy estimates."""
