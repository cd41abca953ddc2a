"""What Prometheus scrapes."""

from dataclasses import dataclass

from fastapi import APIRouter, Response
from prometheus_client import generate_latest
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from hyrisk_services.gateway.context import Configured, Results
from hyrisk_services.gateway.metrics import collect

routes = APIRouter(tags=["health"])


class _Exposition(Response):
    media_type = "text/plain; version=0.0.4; charset=utf-8"


@dataclass
class _Collected(Collector):
    families: list[Metric]

    def collect(self) -> list[Metric]:
        return self.families


@routes.get("/metrics", response_class=_Exposition)
async def metrics(view: Results, settings: Configured) -> Response:
    return _Exposition(generate_latest(_Collected(await collect(view, settings))))
