"""The process that hosts our own Prefect server: python -m stagecert.flows.host PORT."""

import sys

from .environment import LOOPBACK
from .processes import follow_owner


def main() -> None:
    follow_owner()
    import uvicorn
    from prefect.server.api import collections
    from prefect.server.api.server import create_app

    # These views would be fetched from GitHub, and no setting turns that off.
    collections.KNOWN_VIEWS.clear()
    uvicorn.run(create_app(final=True), host=LOOPBACK, port=int(sys.argv[1]), log_level="warning")


if __name__ == "__main__":
    main()
