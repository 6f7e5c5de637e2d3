"""One-sample plans as boundaries: for each zone, the last bin that stops below it and the first above."""

import math
from collections.abc import Sequence

import numpy as np

from ....evaluation.laws import Array, Look
from ....evaluation.tables import GO_ON
from ....induction.backward import Labels
from ....request.spec import Spec
from ..tables import SumTable
from .lattice import SumLattice

Boundaries = list[tuple[int, int]]


def boundaries_of(spec: Spec, lattice: SumLattice, labels: Labels) -> list[Boundaries]:
    """Drops the stray labels that induction gives to outcomes of no mass."""
    order, result = np.array([*spec.claim.places, GO_ON]), []
    for stage, label in enumerate(labels):
        places = np.where(lattice.masses[stage].sum(axis=0) > 1e-13, order[label], GO_ON)
        zones = []
        for zone in range(len(spec.claim.zones)):
            below = int(np.flatnonzero((places != GO_ON) & (places <= zone)).max(initial=-1))
            above = (
                below
                + 1
                + int(np.flatnonzero(places[below + 1 :] > zone).min(initial=len(places) - below - 1))
            )
            zones.append((below, below + 1 if stage + 1 == len(labels) else above))
        result.append(zones)
    return result


def label_row(spec: Spec, length: int, zones: Boundaries, look: int, last: bool) -> Array:
    row = np.full(length, GO_ON, np.int8)
    starts, ends = [0, *(above for _, above in zones)], [*(below for below, _ in zones), length]
    for hypothesis, start, end in zip(spec.claim.order, starts, ends, strict=True):
        if last or spec.may_stop(look, hypothesis):
            row[start : end + 1] = hypothesis
    return row


def labels_of(spec: Spec, lattice: SumLattice, boundaries: list[Boundaries]) -> Labels:
    rows = enumerate(zip(lattice.bins, boundaries, strict=True), 1)
    return [
        label_row(spec, len(bins), zones, number - 1, number == len(boundaries))
        for number, (bins, zones) in rows
    ]


def table_from(lattice: SumLattice, labels: Sequence[Array]) -> SumTable:
    """The outermost labels run on to the ends of the support."""
    looks, half = [], lattice.centre * lattice.spacing
    for stage, (n, label) in enumerate(zip(lattice.units, labels, strict=True)):
        sums, (least, most) = lattice.sums(stage).tolist(), (n * end for end in lattice.family.unit)
        starts = [0, *(np.flatnonzero(np.diff(label)) + 1).tolist()]
        spans = tuple(
            (
                sums[start] - half if start else least,
                sums[stop - 1] + half if stop < len(label) else most,
                int(label[start]),
            )
            for start, stop in zip(starts, [*starts[1:], len(label)], strict=True)
            if label[start] != GO_ON
        )
        looks.append(Look(n, spans))
    return SumTable(lattice.claim, looks)


def trimmed(spec: Spec, table: SumTable) -> SumTable:
    """Without the looks after one that decides everything, or a sequential plan's idle first looks."""
    if spec.sizes:
        return table
    step, looks = spec.claim.sample.lattice_step, list[Look]()
    for look in table.looks:
        if look.spans or looks or spec.stages:
            looks.append(look)
        least, most = (look.n * end for end in table.family.unit)
        ends = [least - step, *(end for span in look.spans for end in span[:2]), most + step]
        if not spec.claim.non_binding and all(
            math.isclose(end + step, start) for end, start in zip(ends[::2], ends[1::2], strict=True)
        ):
            break
    return SumTable(spec.claim, looks)
