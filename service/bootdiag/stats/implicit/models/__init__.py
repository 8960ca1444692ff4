"""The built-in models. Each uses the interface that users' own models use."""
