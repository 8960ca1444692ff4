"""Speed, memory and long simulations. `make bench` runs them: see docs/benchmarks.md."""
