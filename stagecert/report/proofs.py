"""What each proof that the verifier can name has shown, in the report's words."""

MEANINGS: dict[str, str] = {
    "cell-cover": "cells cover each hypothesis's whole region, and each cell's bound was computed again in "
    "outward-rounded arithmetic",
    "mpmath-intervals": "the worst risks were computed a second way, in 60-digit intervals",
    "mpmath-quadrature": "the worst risks were computed a second way, by quadrature in 60-digit arithmetic, "
    "whose error is estimated and not proved",
    "mpmath-mixture": "the worst risks were computed a second way, as mixtures weighed by mpmath and summed "
    "in floating point, whose error is estimated and not proved",
    "polynomial-identity": "the probabilities of the decisions sum to one as a polynomial identity",
    "exact-rationals": "the worst risks found were computed as exact fractions",
    "root-isolation": "limit − risk has no root in any region, which is a second, independent proof",
    "edge-bernstein": "the table is monotone, and exact Bernstein coefficients keep each risk within its "
    "limit along the edge of its region, which is a second, independent proof",
    "floor": "backward induction bounds the objective of every valid plan with these looks and the "
    "floor's early_stopping",
}
