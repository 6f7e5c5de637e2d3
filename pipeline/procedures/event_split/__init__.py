"""Events in two arms, tested by how they split. The search is for x's share of them, as `bernoulli`."""
