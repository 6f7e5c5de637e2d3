"""The process that hosts our own Prefect server: python -m stagecert.flows.server.host PORT."""

import asyncio
import gc
import json
import os
import re
import shutil
import sqlite3
import sys
from contextlib import closing, suppress
from pathlib import Path

from ..workers.local import RARE_COLLECTION
from ..workers.processes import follow_owner, spawn
from .environment import LOOPBACK

_DATABASE, _DRAFT = "prefect.db", "draft"
_WORKERS_VIEW = "aggregate-worker-metadata"


def serve(home: Path, port: int) -> None:
    builder = None
    if not (home / _DATABASE).exists():
        shutil.rmtree(home / _DRAFT, ignore_errors=True)
        (home / _DRAFT).mkdir()
        builder = spawn(
            ["-m", "stagecert.flows.server.host"], {**os.environ, "PREFECT_HOME": str(home / _DRAFT)}
        )
    import uvicorn
    from prefect.server.api import collections
    from prefect.server.api.server import create_app

    from .guard import guarded

    # These views would be fetched from GitHub, and no setting turns that off. The work-pool pages need one,
    # so they get Prefect's own copy, less the logos that the browser would fetch.
    collections.KNOWN_VIEWS.clear()
    with suppress(OSError):
        copy = Path(collections.__file__).parent / "collections_data" / "views" / f"{_WORKERS_VIEW}.json"
        view = json.loads(re.sub(r'("logo_url": *)"[^"]*"', r'\1""', copy.read_text("utf-8")))
        vars(collections)["GLOBAL_COLLECTIONS_VIEW_CACHE"] = {_WORKERS_VIEW: view}
    app = create_app(final=True)
    if builder and builder.wait():
        sys.exit(1)
    uvicorn.run(guarded(app), host=LOOPBACK, port=port, log_level="warning")


def build_database(draft: Path) -> None:
    """Beside the server's start, and out of place: a half-built database would never start again."""
    from prefect.server.database import provide_database_interface

    asyncio.run(provide_database_interface().create_db())
    with closing(sqlite3.connect(draft / _DATABASE)) as database:
        database.execute("VACUUM INTO ?", [str(draft / "whole.db")])
    for left in draft.parent.glob(f"{_DATABASE}-*"):
        left.unlink()
    (draft / "whole.db").replace(draft.parent / _DATABASE)
    shutil.rmtree(draft, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    follow_owner()
    gc.set_threshold(*RARE_COLLECTION)
    if sys.argv[1:]:
        serve(Path(os.environ["PREFECT_HOME"]), int(sys.argv[1]))
    else:
        build_database(Path(os.environ["PREFECT_HOME"]))
