"""The HTTP service: routes, access and problem responses."""
