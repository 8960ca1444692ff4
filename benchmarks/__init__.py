"""Speed, memory and long simulations. `make bench` runs them; docs/benchmarks.md has the figures."""
