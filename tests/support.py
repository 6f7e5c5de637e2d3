"""Paths and small builders that the tests share."""

import json
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from stagecert.pipeline.design import design
from stagecert.pipeline.request.spec import Spec
from stagecert.pipeline.runner import SerialRunner
from stagecert.verify.check import verify
from stagecert.verify.data.artifact import plan_id
from stagecert.verify.data.claim import Claim
from stagecert.verify.data.errors import BadInput
from stagecert.verify.data.plan import Plan
from stagecert.verify.data.spaces import SPACES

ROOT = Path(__file__).parent.parent
EXAMPLES, DATA = ROOT / "examples", ROOT / "tests" / "data"
FROZEN, OUTSIDE = DATA / "format-1", DATA / "outside"
TRIALS = DATA / "trials"
# Frozen plans of α alone or two sides, and those of format 1 with options in the design record.
LATER = sorted([*DATA.glob("format-2/*.json"), *DATA.glob("format-1-options/*.json")])
# The families with a proof of their own. The others are proved as one of these.
FAMILIES = [family for family, space in SPACES.items() if not space.reduces_to]
# Frozen plans on t, on k or on a difference of means, by whether σ is known.
KNOWN_SIGMA = ["mean-difference", "variables-known-sigma"]
UNKNOWN_SIGMA = ["one-sample-t", "two-sample-t", "variables", "two-sided-t-raw-units"]
# A frozen plan for each way to prove one.
EACH_PROOF = [*FAMILIES, "variables-known-sigma"]
PHASE_2 = {"family": "bernoulli", "theta0": "0.2", "theta1": "0.4", "alpha": "0.05", "beta": "0.2"}
SMALL = {"family": "bernoulli", "theta0": "0.2", "theta1": "0.6", "alpha": "0.1", "beta": "0.2", "stages": 2}


class Answer(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def write(name, content, encoding="utf-8"):
    """A mapping is written as JSON."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((json.dumps(content) if isinstance(content, dict) else content).encode(encoding))
    return path


def frozen(name):
    """Of the oldest format that has such a plan."""
    return json.loads(min(DATA.glob(f"format-*/{name}.json")).read_text())


def forged(data):
    """The bytes of an edited artifact, with its id made to match where it still has one."""
    try:
        claim = Claim.from_json(data["spec"])
        data = {**data, "id": plan_id(claim, Plan.from_json(data["plan"], claim))}
    except BadInput:
        pass
    return json.dumps(data).encode()


def claim_of(**keys):
    return Spec.from_mapping({**keys, "stages": 1}).claim


def designed(keys, **changes):
    """The artifact for a spec, after checking that its bytes verify."""
    artifact = design(Spec.from_mapping({**keys, **changes}), SerialRunner()).artifact
    assert verify(artifact.to_bytes()).certified
    return artifact


def as_printed(value, printed, slack=0.0):
    """Whether a value rounds to a published figure."""
    half_unit = 0.5 * 10.0 ** Decimal(printed).as_tuple().exponent
    return abs(value - float(printed)) <= half_unit + slack + 1e-12
