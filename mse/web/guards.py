"""Refuses any request that does not come from the page itself."""

import secrets
from typing import NamedTuple

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from mse.language import Language, _, speaking

HOST = "127.0.0.1"
HEADERS = {
    # The charting library sets styles from its script, but nothing may run or load that the server did not send.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "connect-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Address(NamedTuple):
    """The token is the first part of every path, so it needs no cookie, which other local servers would be sent."""

    port: int
    token: str

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.port}/{self.token}/"


class Guard:
    def __init__(self, app: ASGIApp, address: Address, language: Language) -> None:
        self.app = app
        self.address = address
        self.language = language

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        with speaking(self.language):
            if self._allows(scope):
                await self.app(scope, receive, send_with_headers)
            else:
                refusal = JSONResponse({"error": _("Open the whole address that the server printed.")}, 403)
                await refusal(scope, receive, send_with_headers)

    def _allows(self, scope: Scope) -> bool:
        """A browser always names the origin of a request that can change something."""
        headers = Headers(scope=scope)
        port = "" if self.address.port == 80 else f":{self.address.port}"
        host = headers.get("host")
        origin = headers.get("origin")
        token = scope["path"].removeprefix("/").partition("/")[0]
        has_own_host = host in (HOST + port, "localhost" + port)
        has_own_origin = origin == f"http://{host}" or (origin is None and scope["method"] in ("GET", "HEAD"))
        has_token = secrets.compare_digest(token.encode(errors="replace"), self.address.token.encode())
        return has_own_host and has_own_origin and has_token
