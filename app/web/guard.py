"""Who may use the server: the holder of its token, at its own address, from its own pages."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hedgeway.web.work.uploads import MOST_UPLOAD_BYTES, TOO_LARGE

_HEADERS = {
    # The charts need inline styles. No script runs but our own file.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    # With no referrer at all, a browser would send our own forms with the origin null.
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    token: str
    port: int

    @property
    def cookie(self) -> str:
        """A browser keeps one set of cookies for all ports, and two servers must not replace each other's."""
        return f"hedgeway-{self.port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        by_address = self._is_token(request.query_params.get("token"))
        refusal = self._refusal(request, by_address)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if by_address and not refusal:
                    headers.append("Set-Cookie", f"{self.cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        await (refusal or self.app)(scope, receive, send_with_headers)

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode("utf-8", "replace"), self.token.encode())

    def _refusal(self, request: Request, by_address: bool) -> PlainTextResponse | None:
        headers, port = request.headers, "" if self.port == 80 else f":{self.port}"
        host = ",".join(headers.getlist("host")).lower()
        if host not in (f"127.0.0.1{port}", f"localhost{port}"):
            return PlainTextResponse("Hedgeway answers only at the address that it printed.", 403)
        # A page on another port of this machine is sent our cookie too, so the cookie alone does not tell.
        foreign = not by_address and headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if foreign or any(origin != f"http://{host}" for origin in headers.getlist("origin")):
            return PlainTextResponse("Hedgeway takes no request from another site's page.", 403)
        if not by_address and not self._is_token(request.cookies.get(self.cookie)):
            return PlainTextResponse("Open the whole address that `hedgeway serve` printed, with its token.", 403)
        # The application counts what really comes.
        if (length := headers.get("content-length", "")).isdecimal() and int(length) > MOST_UPLOAD_BYTES:
            return PlainTextResponse(TOO_LARGE, 413)
        return None
