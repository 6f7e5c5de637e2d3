"""Lagrangian backward induction, which serves optimal plans and the floor under any plan."""
