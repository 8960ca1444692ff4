"""The one path of every kind: take a request in, execute it, and draw its result."""
