"""What our server turns away: other web sites, and schedules that Prefect would accept but cannot fire."""

import asyncio
import json
import re
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...verify.data.errors import BadInput
from . import timing

# Any port, since a tunnel may change it. Another name that leads here is a web site's own (DNS rebinding).
_LOCAL = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]+)?", re.IGNORECASE)
_SCHEDULES = re.compile(r"/api/deployments/[^/]+/schedules(/[^/]*)?")


def guarded(app: ASGIApp) -> ASGIApp:
    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await app(scope, receive, send)
        elif is_foreign(Headers(scope=scope)):
            if scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": 1008})
            else:
                refusal = {"detail": "only this server's own pages, at 127.0.0.1 or localhost, may use it"}
                await JSONResponse(refusal, 403)(scope, receive, send)
        elif scope.get("method") in ("POST", "PATCH") and _SCHEDULES.fullmatch(scope["path"]):
            body = await Request(scope, receive).body()
            unread: list[Message] = [{"type": "http.request", "body": body}]

            async def again() -> Message:
                return unread.pop() if unread else await receive()

            fault = await asyncio.to_thread(_fault, body)
            await (JSONResponse({"detail": fault}, 422) if fault else app)(scope, again, send)
        else:
            await app(scope, receive, send)

    return guard


def is_foreign(headers: Headers) -> bool:
    """CORS alone only hides the answer: a form's POST and a websocket would still get through."""
    host = headers.get("host", "")
    if not _LOCAL.fullmatch(host) or headers.get("origin") not in (None, f"http://{host}"):
        return True
    # Images, scripts and frames are fetched with no Origin. A link that opens the UI is welcome.
    elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    return elsewhere and headers.get("sec-fetch-dest") != "document"


def _fault(body: bytes) -> str:
    # Prefect itself says what is wrong with a body of any other shape.
    with suppress(ValueError, RecursionError):
        sent = json.loads(body)
        for entry in sent if isinstance(sent, list) else [sent]:
            if isinstance(entry, dict) and isinstance(entry.get("schedule"), dict):
                try:
                    timing.next_run(entry["schedule"])
                except BadInput as error:
                    return str(error)
    return ""
