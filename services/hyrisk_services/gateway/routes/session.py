"""Lets a browser trade a token for a cookie."""

import re
import time
from html import escape
from typing import Annotated
from urllib.parse import parse_qs

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from hyrisk_services.gateway.access import SESSION_S, Keys

routes = APIRouter(include_in_schema=False)
_MOST_BYTES = 10_000
_FORM = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,">
<title>Sign in to HyRisk</title>
<body style="font: 1rem system-ui; max-width: 24rem; margin: 20vh auto; padding: 0 1rem">
<h1>HyRisk</h1>
<form method="post" action="/login">
<p><label>Read or write token<br>
<input name="token" type="password" autocomplete="current-password" size="32" required autofocus>
</label></p>
<input name="next" type="hidden" value="{target}">
<p role="alert">{fault}</p>
<button>Sign in</button>
</form></body></html>
"""


def _form(target: str, fault: str = "") -> Response:
    page = _FORM.format(target=escape(target), fault=fault)
    return HTMLResponse(page, 401 if fault else 200, {"cache-control": "no-store"})


@routes.get("/login")
async def login_form(target: Annotated[str, Query(alias="next")] = "/") -> Response:
    return _form(target)


@routes.post("/login")
async def login(request: Request) -> Response:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_BYTES:
            raise HTTPException(413, "that is too long for a token")
    form = {name: values[0] for name, values in parse_qs(body.decode(errors="replace")).items()}
    keys: Keys = request.app.state.keys
    target = form.get("next", "/")
    if not (role := keys.role_of_token(form.get("token", "").strip())):
        return _form(target, "That is not one of this gateway's tokens.")
    is_here = re.fullmatch(r"/(?!/)[^\\\s]*", target)
    reply = RedirectResponse(target if is_here else "/", 303)
    reply.set_cookie(
        keys.cookie,
        keys.session(role, int(time.time()) + SESSION_S[role]),
        max_age=SESSION_S[role],
        httponly=True,
        samesite="strict",
        secure=request.headers.get("origin", request.url.scheme).startswith("https"),
    )
    return reply


@routes.post("/logout")
async def logout(request: Request) -> Response:
    reply = RedirectResponse("/login", 303)
    reply.delete_cookie(request.app.state.keys.cookie)
    return reply
