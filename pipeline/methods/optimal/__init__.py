"""Plans that minimise the expected sample size, by Lagrangian backward induction."""
