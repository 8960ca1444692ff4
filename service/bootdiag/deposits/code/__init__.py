"""Reading a deposit's code: where it resamples, how often, with what seed, and what it saves."""
