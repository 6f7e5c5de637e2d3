"""plan.json: reading it strictly, writing it, and its id."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from . import resource_limits
from .certificate import Certificate
from .claim import Claim
from .errors import BadInput
from .numbers import Json, brief, fields
from .plan import Plan
from .samples import Kind
from .terms import CLAIM_KEYS

FORMAT = 3
# These steer the search or label the plan. They are no part of what is proved.
DESIGN_KEYS = (
    *("name", "stages", "sizes", "progression", "limits", "w", "ties", "tuning", "method"),
    *("objective", "min_n", "max_n", "early_stopping", "allocation"),
)
# Format 1 has no room for these in its spec, so there they stand in the design record, under `options`.
LATER_KEYS = ("spending", "futility_spending", "stops_by_look", "ordered", "labels", "arm_names", "lot_size")


def format_of(claim: Claim, plan: Plan) -> int:
    """The oldest format that can state this plan, so that older installs can verify it."""
    if claim.stated_side_only:
        return 3
    if claim.space.reduces_to or claim.kind is Kind.STATISTIC:
        return 2
    if claim.kind is Kind.TWO_COUNTS and not resource_limits.fits_matrix(
        [stage.sizes for stage in plan.stages]
    ):
        return 2
    return 1 if claim.claims_power and not claim.two_sided else 2


def whole_spec(spec: Json, design: object) -> Json:
    """A stored spec, with the keys that format 1 keeps in the design record."""
    options = design.get("options") if isinstance(design, dict) else None
    return spec | {key: options[key] for key in LATER_KEYS if isinstance(options, dict) and key in options}


def plan_id(claim: Claim, plan: Plan) -> str:
    content = {"claim": claim.to_json(), "plan": plan.to_json(claim)}
    canonical = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Artifact:
    """A well-formed plan.json. Reading one proves nothing; `design` is a record that no proof relies on."""

    spec: Json
    claim: Claim
    plan: Plan
    certificate: Certificate
    design: Json
    # Anyone may have written the design record of a file.
    from_file: bool = field(default=False, compare=False)

    @cached_property
    def id(self) -> str:
        return plan_id(self.claim, self.plan)

    @property
    def name(self) -> str:
        return str(self.spec.get("name", self.id))

    def to_json(self) -> Json:
        version = format_of(self.claim, self.plan)
        options = {key: self.spec[key] for key in LATER_KEYS if key in self.spec and version == 1}
        return {
            "format": version,
            "id": self.id,
            "spec": {key: value for key, value in self.spec.items() if key not in options},
            "design": self.design | ({"options": options} if options else {}),
            "plan": self.plan.to_json(self.claim),
            "certificate": self.certificate.to_json(),
        }

    def to_bytes(self) -> bytes:
        return (_laid_out(self.to_json(), 0) + "\n").encode()

    @classmethod
    def from_json(cls, data: object) -> "Artifact":
        version = data.get("format") if isinstance(data, dict) else None
        if type(version) is not int or version < 1:
            raise BadInput("this is not a stagecert plan: it has no format number")
        if version > FORMAT:
            raise BadInput(f"format {brief(version)} is later than {FORMAT}; upgrade stagecert to read it")
        entry = fields(data, "the file", {"format", "id", "spec", "plan", "certificate", "design"})
        known = {*CLAIM_KEYS, *DESIGN_KEYS}
        known = known - {"alternative"} if version == 1 else known | {*LATER_KEYS}
        known = known - {"power_sides"} if version < 3 else known
        spec = fields(entry["spec"], "spec", {"family"}, known)
        if not isinstance(entry["design"], dict) or not isinstance(spec.get("name", ""), str):
            raise BadInput("design must be an object, and name a string")
        claim = Claim.from_json(spec)
        plan = Plan.from_json(entry["plan"], claim)
        if version != (proper := format_of(claim, plan)):
            raise BadInput(f"the file says format {version}, but its plan belongs in format {proper}")
        spec = whole_spec(spec, entry["design"]) if version == 1 else spec
        if entry["id"] != plan_id(claim, plan):
            raise BadInput("the id is not the hash of the claim and the plan: the file was edited")
        certificate = Certificate.from_json(entry["certificate"], claim)
        return cls(spec, claim, plan, certificate, entry["design"], from_file=True)

    @classmethod
    def from_bytes(cls, content: bytes) -> "Artifact":
        return cls.from_json(parse_json(content))


def read_bytes(path: Path) -> bytes:
    """A file's content, cut just past the size limit so that `parse_json` refuses it."""
    with path.open("rb") as file:
        return file.read(resource_limits.FILE_BYTES + 1)


def parse_json(content: bytes, decimal: Callable[[str], object] = float) -> object:
    """JSON with one reading only: no repeated key, no NaN, no deep nesting."""
    if len(content) > resource_limits.FILE_BYTES:
        raise BadInput(f"the file is larger than the limit of {resource_limits.FILE_BYTES // 2**20} MiB")
    if content.count(b"[") + content.count(b"{") > resource_limits.JSON_CONTAINERS:
        raise BadInput(
            f"the file has more than the limit of {resource_limits.JSON_CONTAINERS:,} lists and objects"
        )
    try:
        data: object = json.loads(
            content, object_pairs_hook=_unrepeated, parse_float=decimal, parse_constant=_no_constant
        )
    except BadInput:
        raise
    except RecursionError:
        raise BadInput(f"the JSON is nested deeper than {resource_limits.JSON_DEPTH} levels") from None
    except ValueError as error:
        raise BadInput(f"the file is truncated or is not JSON ({str(error)[:120]})") from None
    level = [data]
    for _ in range(resource_limits.JSON_DEPTH):
        inner = (
            node.values() if isinstance(node, dict) else node
            for node in level
            if isinstance(node, (dict, list))
        )
        level = [child for children in inner for child in children if isinstance(child, (dict, list))]
    if level:
        raise BadInput(f"the JSON is nested deeper than {resource_limits.JSON_DEPTH} levels")
    return data


def _unrepeated(pairs: list[tuple[str, Any]]) -> Json:
    data: Json = {}
    for key, value in pairs:
        if key in data:
            raise BadInput(f"the key {brief(key)} appears twice")
        data[key] = value
    return data


def _no_constant(name: str) -> None:
    raise BadInput(f"{name} is not a JSON number")


def _laid_out(value: object, depth: int) -> str:
    """JSON with a line for each stage, so that files compare well and stay small."""
    inner = "\n" + " " * (depth + 1)
    if isinstance(value, dict) and value and depth < 3:
        lines = (f"{json.dumps(key)}: {_laid_out(entry, depth + 1)}" for key, entry in value.items())
        return "{" + inner + ("," + inner).join(lines) + inner[:-1] + "}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[" + inner + ("," + inner).join(_laid_out(entry, 3) for entry in value) + inner[:-1] + "]"
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
