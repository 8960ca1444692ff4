"""The queue, the worker, and the child processes that do the numerics."""
