"""Who may do what. It stands before the whole app, so a new route is guarded from the start.

A program sends its token as a bearer. A browser trades one at /login for a cookie that scripts
cannot read and that other sites cannot send. A route finds the role in `request.state.role`.
"""

import hmac
import time
from dataclasses import dataclass
from typing import Literal
from urllib.parse import quote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hyrisk.settings import Settings
from hyrisk_services import is_loopback

Role = Literal["read", "write"]
SESSION_S: dict[Role, int] = {"read": 30 * 86_400, "write": 12 * 3600}
OPEN_PATHS = ("/healthz", "/readyz", "/login", "/logout")
_CHANGE_NOTHING = ("/api/v1/what-if/", "/api/v1/preview/")
_HEADERS = {"x-content-type-options": "nosniff", "x-frame-options": "DENY"}


@dataclass(frozen=True)
class Keys:
    tokens: dict[Role, str]
    cookie: str  # A browser sends a host's cookies to all its ports, so the name has the port.

    @classmethod
    def of(cls, settings: Settings) -> "Keys":
        given: dict[Role, str] = {}
        if settings.write_token:
            given["write"] = settings.write_token.get_secret_value()
        if settings.read_token:
            given["read"] = settings.read_token.get_secret_value()
        return cls(given, f"hyrisk_session_{settings.port}")

    @property
    def anonymous(self) -> Role | None:
        """What needs no token, which can only be so on loopback."""
        return None if "read" in self.tokens else "read" if self.tokens else "write"

    def role_of_token(self, given: str) -> Role | None:
        return next((role for role, token in self.tokens.items() if _same(given, token)), None)

    def session(self, role: Role, until_s: int) -> str:
        """It does not hold the token, and ends when the token is changed."""
        claim = f"{role}.{until_s}"
        return (
            f"{claim}.{hmac.new(self.tokens[role].encode(), claim.encode(), 'sha256').hexdigest()}"
        )

    def role_of_session(self, given: str) -> Role | None:
        until = given.partition(".")[2].partition(".")[0]
        if not (until.isdecimal() and len(until) < 12 and int(until) > time.time()):
            return None
        return next((r for r in self.tokens if _same(given, self.session(r, int(until)))), None)


def _same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), wanted.encode())


def _names_loopback(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False


def _refusal(status: int, detail: str) -> Response:
    headers = {"www-authenticate": "Bearer"} if status == 401 else None
    return JSONResponse({"detail": detail}, status, headers)


class Guard:
    def __init__(self, app: ASGIApp, keys: Keys) -> None:
        self._app, self._keys = app, keys

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        refusal = None if scope["type"] == "lifespan" else self._check(HTTPConnection(scope))
        await (refusal or self._app)(scope, receive, send_guarded)

    def _check(self, request: HTTPConnection) -> Response | None:
        keys, headers, path = self._keys, request.headers, request.scope["path"]
        host, origin, method = (
            headers.get("host", ""),
            headers.get("origin"),
            request.scope.get("method"),
        )
        is_reading = method in ("GET", "HEAD")
        # A page from elsewhere may give its own name to our address, and so share our origin.
        if keys.anonymous and not _names_loopback(host):
            return _refusal(403, "without a read token, only requests to loopback are answered")
        is_ours = origin in (f"http://{host}", f"https://{host}")
        fetched_by = headers.get("sec-fetch-site", "none")
        if (origin and not is_ours) or not (is_reading or fetched_by in ("none", "same-origin")):
            return _refusal(403, "a page from another origin cannot use the gateway")

        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and keys.tokens:
            role = keys.role_of_token(token.strip()) or keys.anonymous
        elif is_reading or is_ours:  # A browser names its origin whenever it posts.
            role = keys.role_of_session(request.cookies.get(keys.cookie, "")) or keys.anonymous
        else:
            role = keys.anonymous
        request.state.role = role

        if path in OPEN_PATHS or role == "write":
            return None
        if role is None:
            if is_reading and "text/html" in headers.get("accept", ""):
                here = quote(path) + "?" * bool(query := request.url.query) + query
                return RedirectResponse(f"/login?next={quote(here, safe='')}", 303)
            return _refusal(
                401, "this needs a valid token. Set HYRISK_READ_TOKEN or HYRISK_WRITE_TOKEN"
            )
        if is_reading or (method == "POST" and f"{path}/".startswith(_CHANGE_NOTHING)):
            return None
        return _refusal(403, "this needs the write token. Set HYRISK_WRITE_TOKEN")
