"""Life tests, in total time on test. The search is for a sum of lifetimes, as `exponential`."""
