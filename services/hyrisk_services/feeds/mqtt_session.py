"""A lasting session with an MQTT broker, whose messages are confirmed only when we say so."""

import asyncio
import logging
import ssl
import sys
from datetime import UTC, datetime
from typing import Any, NamedTuple

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from hyrisk.errors import InputError
from hyrisk.settings.feeds import Mqtt

MOST_IN_HAND = 1000
_MOST_WAITING = 100_000  # Only messages of QoS 0 can pile up, which the broker does not hold back.
_SESSION_S = 7 * 86_400
_log = logging.getLogger(__name__)


class Received(NamedTuple):
    message: paho.MQTTMessage
    arrived: datetime
    connection: int


def tls_context(settings: Mqtt) -> ssl.SSLContext | None:
    """Naming a certificate turns TLS on."""
    if not (settings.tls or settings.ca_file or settings.cert_file):
        return None
    context = ssl.create_default_context(cafile=settings.ca_file)
    try:
        if settings.cert_file:
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError:
        raise InputError(
            "settings, mqtt: cert_file and key_file must be a certificate and its unencrypted "
            "key, as PEM"
        ) from None
    return context


class Session:
    """The client runs in a thread of its own, and connects again whenever it must."""

    def __init__(self, settings: Mqtt) -> None:
        self.inbox: asyncio.Queue[Received] = asyncio.Queue()
        self._settings, self._loop, self._connection = settings, asyncio.get_running_loop(), 0
        is_5 = settings.protocol == "5"
        self._client = client = paho.Client(
            CallbackAPIVersion.VERSION2,
            settings.client_id,
            clean_session=None if is_5 else False,
            protocol=paho.MQTTv5 if is_5 else paho.MQTTv311,
            manual_ack=True,
        )
        if context := tls_context(settings):
            client.tls_set_context(context)
        if settings.username:
            password = settings.password.get_secret_value() if settings.password else None
            client.username_pw_set(settings.username, password)
        client.reconnect_delay_set(1, 30)
        client.on_connect, client.on_connect_fail = self._connected, self._not_connected
        client.on_subscribe, client.on_disconnect = self._subscribed, self._disconnected
        client.on_message = self._received
        options: dict[str, Any] = {}
        if is_5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval, properties.ReceiveMaximum = _SESSION_S, MOST_IN_HAND
            options = {"clean_start": False, "properties": properties}
        client.connect_async(settings.host, settings.port or (8883 if context else 1883), **options)
        client.loop_start()

    def close(self) -> None:
        self._client.on_disconnect = None
        self._client.disconnect()
        self._client.loop_stop()

    def confirm(self, batch: list[Received]) -> None:
        """The broker sends again what came over an earlier connection."""
        for item in batch:
            if item.connection == self._connection:
                self._client.ack(item.message.mid, item.message.qos)

    def _connected(self, client: paho.Client, data: Any, flags: Any, reason: Any, _: Any) -> None:
        if reason.is_failure:
            _log.error("the broker refuses us: %s", reason)
        else:
            self._connection += 1
            client.subscribe([(entry.topic, 1) for entry in self._settings.topics])

    def _not_connected(self, client: paho.Client, data: Any) -> None:
        _log.warning("cannot reach the broker, trying again: %s", sys.exception())

    def _subscribed(self, client: paho.Client, data: Any, mid: int, reasons: Any, _: Any) -> None:
        for entry, reason in zip(self._settings.topics, reasons, strict=False):
            if reason.is_failure:
                _log.error("the broker refuses the topic: %s", reason, extra={"topic": entry.topic})
            else:
                _log.info("subscribed", extra={"topic": entry.topic})

    def _disconnected(
        self, client: paho.Client, data: Any, flags: Any, reason: Any, _: Any
    ) -> None:
        _log.warning("lost the broker, trying again: %s", reason)

    def _received(self, client: paho.Client, data: Any, message: paho.MQTTMessage) -> None:
        if message.qos or self.inbox.qsize() < _MOST_WAITING:
            item = Received(message, datetime.now(UTC), self._connection)
            self._loop.call_soon_threadsafe(self.inbox.put_nowait, item)
        else:
            _log.error(
                "a message of QoS 0 is lost, as too many wait", extra={"topic": message.topic}
            )
