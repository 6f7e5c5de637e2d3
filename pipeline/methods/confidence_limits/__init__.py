"""Chen's method, in the paper's stages: sample sizes, progression, and bisection on ζ."""
