"""The demo's station: the tube trailer example, with a unit that follows a registered asset."""

from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path

from hyrisk.events.envelope import Event, make_event
from hyrisk.models.site import Site
from hyrisk.models.site_parts import Unit
from hyrisk.readers.station import read_site

_SITE, _ASSET = "example-station", "example-buffer-vessel"


def station_event() -> Event[Site]:
    _, site = read_site(Path(str(files("hyrisk_services") / "examples" / "station-trailer.toml")))
    buffer = Unit(
        id="buffer",
        asset=_ASSET,
        at_m=(-6, -4),
        gas={"hydrogen": 1},
        pressure_mpa=16,
        temperature_c=20,
        pipe_mm=12.5,
        parts={"vessel": 1, "valve": 3, "joint": 8, "instrument": 2, "pipe": 8},
        volume_m3=3.8,
    )
    site = Site(**vars(site) | {"name": "Example station", "units": (*site.units, buffer)})
    return make_event(site, _SITE, "hyrisk/demo", datetime.now(UTC))
