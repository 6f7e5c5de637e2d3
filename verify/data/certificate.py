"""The certificate: hints that tell the verifier where to look, and the figures that it must confirm."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from . import resource_limits
from .claim import OBJECTIVES, Claim
from .errors import BadInput
from .numbers import Json, Point, brief, exact, fields, items, point, text, texts, whole
from .samples import Kind

FLOORED = (Kind.ONE_COUNT, Kind.TWO_COUNTS)
EARLY_STOPPING = ("both", "accept", "reject")
# What a choice costs at an outcome: the sum of amount × (probability of the outcome at the point).
Charge = list[tuple[Point, Fraction]]
_PATH = re.compile(f"[abcd]{{0,{resource_limits.CELL_DEPTH}}}")


class Interval(NamedTuple):
    """A cell of a one-parameter region, with a bound on the risk in it. None is the end of the space."""

    low: Fraction | None
    high: Fraction | None
    bound: Fraction


class Patch(NamedTuple):
    """A cell of a two-arm region, named by the halvings that lead to it.

    `a` and `b` take the lower and the upper half of py; `c` and `d` do so for px between the region's edges.
    """

    path: str
    bound: Fraction


@dataclass(frozen=True)
class Cover:
    """The evidence for one hypothesis: the risk is at least `lower` at `witness`, and at most `upper`.

    For two arms, the cells' bounds cut off each binomial tail where its mass is below exp(−truncation).
    """

    witness: Point
    lower: Fraction
    intervals: tuple[Interval, ...] = ()
    patches: tuple[Patch, ...] = ()
    truncation: int = 0

    @property
    def upper(self) -> Fraction:
        return max([cell.bound for cell in self.intervals] + [cell.bound for cell in self.patches])

    def to_json(self) -> Json:
        cells = [[None if entry is None else text(entry) for entry in cell] for cell in self.intervals]
        cells += [[cell.path, text(cell.bound)] for cell in self.patches]
        truncation = {"truncation": self.truncation} if self.patches else {}
        return {"witness": texts(self.witness), "lower": text(self.lower), **truncation, "cells": cells}

    @classmethod
    def from_json(cls, data: object, what: str, claim: Claim) -> "Cover":
        halved = claim.regions[0].baseline is not None
        entry = fields(data, what, {"witness", "lower", "cells", *(["truncation"] if halved else [])})
        witness = point(entry["witness"], f"{what}: witness", claim.sample.coordinates)
        lower = exact(entry["lower"], f"{what}: lower")
        cells = items(entry["cells"], f"{what}: cells", 1, resource_limits.CELLS)
        if halved:
            patches = tuple(_patch(cell, f"{what}: a cell") for cell in cells)
            return cls(witness, lower, (), patches, whole(entry["truncation"], f"{what}: truncation", 1, 100))
        return cls(witness, lower, intervals=tuple(_interval(cell, f"{what}: a cell") for cell in cells))


class Multiplier(NamedTuple):
    """The price put on one hypothesis's risk at one point of its region."""

    hypothesis: int
    at: Point
    price: Fraction


@dataclass(frozen=True)
class Floor:
    """No valid plan with the same looks and `early_stopping` has an objective below `value`."""

    value: Fraction
    objective: str
    early_stopping: str
    weights: tuple[tuple[Point, Fraction], ...]
    multipliers: tuple[Multiplier, ...]

    def to_json(self) -> Json:
        return {
            "value": text(self.value),
            "objective": self.objective,
            "early_stopping": self.early_stopping,
            "weights": [[texts(at), text(weight)] for at, weight in self.weights],
            "multipliers": [
                [entry.hypothesis, texts(entry.at), text(entry.price)] for entry in self.multipliers
            ],
        }

    @classmethod
    def from_json(cls, data: object, claim: Claim) -> "Floor":
        entry = fields(data, "floor", {"value", "objective", "early_stopping", "weights", "multipliers"})
        for key, known in (("objective", OBJECTIVES), ("early_stopping", EARLY_STOPPING)):
            if entry[key] not in known:
                raise BadInput(f"floor: {key} cannot be {brief(entry[key])}")
        weights, multipliers = [], []
        for listed in items(entry["weights"], "floor: weights", 1, resource_limits.FLOOR_POINTS):
            at, weight = items(listed, "floor: a weight", 2, 2)
            weights.append(
                (point(at, "floor: a point", claim.sample.coordinates), exact(weight, "floor: a weight"))
            )
        for listed in items(entry["multipliers"], "floor: multipliers", 0, resource_limits.FLOOR_POINTS):
            hypothesis, at, price = items(listed, "floor: a multiplier", 3, 3)
            multipliers.append(
                Multiplier(
                    whole(hypothesis, "floor: a hypothesis", 0, claim.hypotheses - 1),
                    point(at, "floor: a point", claim.sample.coordinates),
                    exact(price, "floor: a multiplier"),
                )
            )
        value = exact(entry["value"], "floor: value")
        return cls(value, entry["objective"], entry["early_stopping"], tuple(weights), tuple(multipliers))


@dataclass(frozen=True)
class Certificate:
    covers: tuple[Cover, ...]
    floor: Floor | None = None

    def to_json(self) -> Json:
        floor = {"floor": self.floor.to_json()} if self.floor else {}
        return {**floor, "risks": [cover.to_json() for cover in self.covers]}

    @classmethod
    def from_json(cls, data: object, claim: Claim) -> "Certificate":
        entry = fields(data, "certificate", {"risks"}, {"floor"})
        listed = items(entry["risks"], "certificate: risks", claim.bounded, claim.bounded)
        covers = tuple(Cover.from_json(cover, f"H{index}", claim) for index, cover in enumerate(listed))
        return cls(covers, Floor.from_json(entry["floor"], claim) if "floor" in entry else None)


def may_stop_early(early_stopping: str, hypothesis: int) -> bool:
    """Whether a look before the last may accept this hypothesis."""
    return early_stopping == "both" or (early_stopping == "accept") == (hypothesis == 0)


def _interval(data: object, what: str) -> Interval:
    *ends, bound = items(data, what, 3, 3)
    low, high = (None if end is None else exact(end, what) for end in ends)
    return Interval(low, high, exact(bound, what))


def _patch(data: object, what: str) -> Patch:
    path, bound = items(data, what, 2, 2)
    if not isinstance(path, str) or not _PATH.fullmatch(path):
        raise BadInput(f"{what} must be named by at most {resource_limits.CELL_DEPTH} letters from a to d")
    return Patch(path, exact(bound, what))
