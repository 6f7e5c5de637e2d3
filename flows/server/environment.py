"""Settings that must be in place before Prefect is imported."""

import os
from pathlib import Path

LOOPBACK = "127.0.0.1"
NO_CALLS_HOME = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
# Logs still go to the server. On the console they would bury the result.
_QUIET = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_TO_API_BATCH_INTERVAL": "0.2",
}
_CHOSEN = "STAGECERT_CHOSE_PREFECT_HOME"


def switch_off_analytics() -> None:
    os.environ.update(NO_CALLS_HOME)


def bypass_proxies() -> None:
    listed = [
        host for name in ("NO_PROXY", "no_proxy") for host in os.environ.get(name, "").split(",") if host
    ]
    hosts = "*" if "*" in listed else ",".join(dict.fromkeys([*listed, LOOPBACK, "localhost"]))
    os.environ.update(NO_PROXY=hosts, no_proxy=hosts)
    for name, value in list(os.environ.items()):
        # httpx refuses to start with a SOCKS proxy that it has no package for, even one that it would skip.
        if name.lower() in ("all_proxy", "http_proxy", "https_proxy") and value.lower().startswith("socks"):
            del os.environ[name]


def prepare(state: Path) -> Path:
    """Set this process up for Prefect, and return the home for a server of our own."""
    switch_off_analytics()
    bypass_proxies()
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)
    if (given := os.environ.get("PREFECT_HOME")) and given != os.environ.get(_CHOSEN):
        return Path(given).expanduser().resolve()
    home = (state / "prefect").resolve()
    # The user's own profiles may name a server. Without any, leave their home folder alone.
    if not given and not Path("~/.prefect/profiles.toml").expanduser().exists():
        os.environ["PREFECT_HOME"] = os.environ[_CHOSEN] = str(home)
    return home
