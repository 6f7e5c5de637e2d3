"""Loaded by every Python process that the process tests start: logs addresses, and can kill on cue."""

import os
import signal
import sys

LOG = os.environ.get("TEST_ADDRESS_LOG")
KILL_AT = os.environ.get("TEST_KILL_BEFORE_RENAME_TO")


def watch(event, arguments):
    if event == "os.rename" and KILL_AT and KILL_AT in str(arguments[1]):
        os.kill(os.getpid(), signal.SIGKILL)
    host = None
    if event in ("socket.connect", "socket.bind", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    if LOG and host is not None:
        with open(LOG, "a") as log:  # noqa: PTH123
            log.write(f"{host.decode() if isinstance(host, bytes) else host}\n")


sys.addaudithook(watch)
