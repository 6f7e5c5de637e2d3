"""The proof for a risk that depends on one parameter: one sample, or a statistic of normal measurements."""
