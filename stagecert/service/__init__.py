"""Every job that stagecert does, as a function of typed requests that returns plain results.

The Python API and the command line only build these requests and present the results. A job that runs tasks
takes an `Execution`. Jobs print nothing: they raise kinds of StagecertError, and warn with StagecertWarning.
"""

from .auditing import accept, audit, is_own_page, renew_page, verify
from .deciding import decide
from .describing import compare, export, oc, report, show_json, show_text
from .designing import design, design_many
from .listing import Listing, list_plans
from .plans import LoadedPlan, load, parent_of
from .replanning import replan
from .requests import DecideRequest, DesignRequest, Execution, Place, Progress, SpecLike, TableRequest, Where
from .results import JobResult, plan_of
from .specs import is_spec_folder
from .tables import certify, names_a_table, table_oc

__all__ = [
    "DecideRequest",
    "DesignRequest",
    "Execution",
    "JobResult",
    "Listing",
    "LoadedPlan",
    "Place",
    "Progress",
    "SpecLike",
    "TableRequest",
    "Where",
    "accept",
    "audit",
    "certify",
    "compare",
    "decide",
    "design",
    "design_many",
    "export",
    "is_own_page",
    "is_spec_folder",
    "list_plans",
    "load",
    "names_a_table",
    "oc",
    "parent_of",
    "plan_of",
    "renew_page",
    "replan",
    "report",
    "show_json",
    "show_text",
    "table_oc",
    "verify",
]
