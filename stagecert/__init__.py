"""Design multistage hypothesis tests and prove their error rates."""
