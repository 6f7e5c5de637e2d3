"""Exact algebra on a two-arm plan: its risk is a polynomial in both rates, with whole coefficients."""

from fractions import Fraction

from flint import fmpz_mat, fmpz_poly

from .case import Case, Confirmed, StandAside, require
from .edge import Table, proves
from .polynomials import odds, weighed

MOST_OUTCOMES = 250_000
# A step between looks is a square matrix for each arm, however few units the other has.
MOST_UNITS = 4_000


def check(case: Case) -> Confirmed:
    tables, (px, py) = wrong_samples(case), case.witness
    exact, (hit, miss) = Fraction(0), odds(py)
    for table in tables:
        nx, ny = len(table) - 1, len(table[0]) - 1
        rows = fmpz_mat(table) * fmpz_mat([[hit**ky * miss ** (ny - ky)] for ky in range(ny + 1)])
        exact += Fraction(int(weighed(rows.entries(), *odds(px))), px.denominator**nx * py.denominator**ny)
    case.compare(exact, exact, "the exact risk")
    edge = ("edge-bernstein",) if proves(case, tables) else ()
    return Confirmed(("polynomial-identity", "exact-rationals", *edge), exact)


def wrong_samples(case: Case) -> list[Table]:
    """For each look, how many of its samples end wrong there with each pair of counts."""
    outcomes = sum((stage.sizes[0] + 1) * (stage.sizes[1] + 1) for stage in case.stages)
    if outcomes > MOST_OUTCOMES or max(case.stages[-1].sizes) > MOST_UNITS:
        raise StandAside
    alive, stopped, taken, tables = fmpz_mat([[1]]), fmpz_mat([[0]]), (0, 0), []
    for stage in case.stages:
        nx, ny = stage.sizes
        left, right = _extension(taken[0], nx), _extension(taken[1], ny).transpose()
        reached, taken = left * alive * right, (nx, ny)
        going, wrong = reached.tolist(), [[0] * (ny + 1) for _ in range(nx + 1)]
        for accepted, spans in enumerate(stage.accept):
            for span in spans:
                if accepted != case.hypothesis:
                    wrong[span.row][span.columns] = going[span.row][span.columns]
                going[span.row][span.columns] = [0] * (span.columns.stop - span.columns.start)
        alive = fmpz_mat(going)
        stopped = left * stopped * right + reached - alive
        tables.append(wrong)
    every = _extension(0, taken[0]) * _extension(0, taken[1]).transpose()
    require(stopped == every, "the polynomial identity")
    return tables


def _extension(before: int, after: int) -> fmpz_mat:
    """The number of ways from each count of `before` units to each count of `after` units."""
    ways = (fmpz_poly([1, 1]) ** (after - before)).coeffs()
    return fmpz_mat([[0] * k + ways + [0] * (before - k) for k in range(before + 1)]).transpose()
