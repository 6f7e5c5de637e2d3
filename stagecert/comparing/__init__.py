"""A plan beside the fixed sample and Wald's SPRT. Start at `comparison`."""
