"""Sends each change of an alert to a webhook, signed as Standard Webhooks lays down."""

import base64
import hmac
import json
import time

from hyrisk.events.alerts import Alert
from hyrisk.events.envelope import digest
from hyrisk.settings.alerts import RULES, Webhook
from hyrisk_services.alerting.channel import WAIT_S, Channel


def signed_headers(key: bytes, message_id: str, time_s: int, body: bytes) -> dict[str, str]:
    signature = hmac.digest(key, f"{message_id}.{time_s}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(time_s),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


class WebhookSender:
    def __init__(self, webhook: Webhook, channel: Channel) -> None:
        self._webhook, self._channel = webhook, channel
        self._key = webhook.key
        self._owed: dict[str, list[str]] | None = None  # By rule: what was open when it joined.

    async def turn(self) -> None:
        channel, batch = self._channel, self._webhook.batch
        if self._owed is None:
            rules = RULES if await channel.tail.joined_late() else ()
            self._owed = {rule: (await channel.oldest(rule, 10**9))[0] for rule in rules}
        if self._owed:
            for rule, subjects in self._owed.items():
                while subjects:
                    await self._send(await channel.open_alerts(rule, subjects[:batch]))
                    del subjects[:batch]
            await channel.tail.caught_up()
            self._owed = {}
        entries = await channel.tail.read(batch, WAIT_S)
        await self._send(channel.changes(entries))
        await channel.tail.confirm(entries)

    async def _send(self, alerts: list[Alert]) -> None:
        if alerts:
            rows = [alert.model_dump(mode="json") for alert in alerts]
            body = json.dumps({"format_version": 1, "alerts": rows})
            headers = signed_headers(self._key, digest(body), int(time.time()), body.encode())
            url = self._webhook.url.get_secret_value()
            await self._channel.post(url, alerts, content=body, headers=headers)
