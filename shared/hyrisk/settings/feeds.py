"""The [mqtt] and [folder] tables. docs/feeds.md explains each value."""

from pathlib import Path
from typing import Literal

from pydantic import Field, FilePath, SecretStr

from hyrisk.models.asset import Name
from hyrisk.models.columns import Record
from hyrisk.settings.trust import CaFile


class Topic(Record):
    topic: str = Field(min_length=1)
    kind: Literal["pressure", "events"] = "pressure"
    asset: str = "{1}"  # {1} is what the topic's first wildcard matched.
    assets: dict[str, Name] | None = None  # Translates that name. Others are passed over.
    unit: str | None = None
    value: str = "value"
    time: str | None = None
    quality: str | None = None
    keep_zeros: bool = False


class Mqtt(Record):
    host: str = Field(pattern=r"^[\w.:-]+$")
    port: int | None = Field(None, ge=1, le=65535)
    tls: bool = False
    ca_file: CaFile | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    username: str | None = None
    password: SecretStr | None = None
    client_id: str = Field("hyrisk", min_length=1)
    protocol: Literal["5", "3.1.1"] = "5"
    topics: tuple[Topic, ...] = Field(min_length=1)


class Folder(Record):
    path: Path
    settle_s: float = Field(10, gt=0)
    marker: str | None = Field(None, pattern=r"^\.\w+$")
