"""Multistage and sequential hypothesis tests with proved error rates.

The names below, and the Prefect flows in `stagecert.deployments`, are the whole public interface.

    >>> result = stagecert.design_plan("examples/phase-2.toml", direct=True)
    >>> result.plan.decide([2, 7]).action
    'continue'
"""

from .api import (
    accept_change,
    audit_store,
    certify_plan,
    design_plan,
    design_plans,
    list_plans,
    load_plan,
    replan_plan,
    table_oc,
    verify_plan,
)
from .comparing.comparison import Comparison
from .deciding.decision import Decision
from .plans import StoredPlan
from .results import Result
from .service import Listing
from .verify.data.errors import BadInput, NoPlan, NotCertified, OutOfTime, StagecertError, StagecertWarning
from .verify.data.verdict import Risk

__all__ = [
    "BadInput",
    "Comparison",
    "Decision",
    "Listing",
    "NoPlan",
    "NotCertified",
    "OutOfTime",
    "Result",
    "Risk",
    "StagecertError",
    "StagecertWarning",
    "StoredPlan",
    "accept_change",
    "audit_store",
    "certify_plan",
    "design_plan",
    "design_plans",
    "list_plans",
    "load_plan",
    "replan_plan",
    "table_oc",
    "verify_plan",
]
