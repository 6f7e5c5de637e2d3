"""The flows as a run of `serve` loads them: relative paths start where `serve` was started."""

import os

from ..deployments import audit, design, verify
from .deployed import FOLDER_VARIABLE

__all__ = ["audit", "design", "verify"]

# Only after the import, for which Prefect puts the working folder first on Python's path.
# And only in a run: the runner loads this too, to cancel one, and later runs start in the runner's folder.
if "PREFECT__FLOW_RUN_ID" in os.environ:
    os.chdir(os.environ.get(FOLDER_VARIABLE, "."))
