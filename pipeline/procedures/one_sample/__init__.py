"""One sample, summed: counts (bernoulli, poisson, geometric, hypergeometric) and measurements."""
