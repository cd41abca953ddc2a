"""Talks to the gateway."""

import time
from typing import Any
from urllib.parse import quote

from hyrisk.errors import InputError, UnavailableError
from hyrisk_services.cli.output import note

_PATIENCE_S = 60


class Gateway:
    def __init__(self, url: str | None, timeout_s: float = 300) -> None:
        import ssl

        import httpx

        from hyrisk.settings import load_settings

        settings = load_settings(url=url)
        self.url = settings.gateway_url
        self._reading = settings.read_token or settings.write_token
        self._writing = settings.write_token or settings.read_token
        trusted = ssl.create_default_context(cafile=settings.tls_ca_file)
        timeout = httpx.Timeout(timeout_s, connect=5)
        self._client = httpx.Client(timeout=timeout, verify=trusted, trust_env=False)

    def request(self, method: str, *path: str, content: bytes | None = None, **query: Any) -> Any:
        """The reply's JSON, if any. The parts of the path follow /api/v1."""
        import httpx

        address = "/".join(
            (self.url, "api/v1", *(quote(part, safe="").replace(".", "%2E") for part in path))
        )
        headers = {"content-type": "application/json"}
        if token := self._reading if method == "GET" else self._writing:
            headers["authorization"] = f"Bearer {token.get_secret_value()}"
        try:
            deadline = time.monotonic() + _PATIENCE_S * (path == ("events",))
            while True:
                reply = self._client.request(
                    method, address, content=content, params=query, headers=headers
                )
                wait_s = reply.headers.get("retry-after", "")
                if not wait_s.isdecimal() or time.monotonic() + int(wait_s) >= deadline:
                    break
                note(f"The gateway takes no events just now. Trying again in {wait_s} s.")
                time.sleep(max(int(wait_s), 1))
        except (httpx.InvalidURL, httpx.UnsupportedProtocol):
            raise InputError(f"--url: {self.url!r} is not an http:// address") from None
        except httpx.HTTPError as error:
            raise UnavailableError(
                f"no answer from {self.url} ({error}). Start `hyrisk up`, or set --url"
            ) from None
        try:
            body = reply.json() if reply.content else None
            if reply.is_success:
                return body
            detail = body["detail"]  # type: ignore[index]
        except (ValueError, KeyError, TypeError):
            raise UnavailableError(
                f"{self.url} answered {reply.status_code}, and not as HyRisk"
            ) from None
        if isinstance(detail, list):  # FastAPI's account of a parameter or a field.
            detail = f"{detail[0]['loc'][-1]}: {detail[0]['msg']}"
        if reply.is_client_error:
            raise InputError(str(detail))
        raise UnavailableError(f"the gateway cannot do this now: {detail}")
