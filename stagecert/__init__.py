"""Multistage and sequential hypothesis tests with proved error rates.

The names in `__all__`, and the Prefect flows in `stagecert.deployments`, are the whole public interface.

Examples:
    This designs a plan with looks at 6 and 12 units, and stores it in `artifacts`. Every other example starts
    from here, with `stagecert` imported, this `spec`, and the plan "pilot" in the store.

    >>> import stagecert
    >>> spec = {"name": "pilot", "family": "bernoulli", "theta0": 0.2, "theta1": 0.5}
    >>> spec |= {"alpha": 0.1, "beta": 0.2, "stages": 2, "method": "spending"}
    >>> plan = stagecert.design_plan(spec, direct=True).plan
    >>> plan.sizes
    [(6,), (12,)]
    >>> plan.decide([2, 6]).conclusion
    'reject H0 (θ ≤ 0.2)'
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
