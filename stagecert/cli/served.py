"""The flows as a run of `serve` loads them: relative paths start where `serve` was started."""

import os

from ..deployments import audit, design, verify
from .deployed import FOLDER_VARIABLE

__all__ = ["audit", "design", "verify"]

# Only after the import, for which Prefect puts the working folder first on Python's path.
os.chdir(os.environ.get(FOLDER_VARIABLE, "."))
