"""hyrisk init"""

import re
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import options
from hyrisk_services.cli.output import print_rows

_SETTINGS = """\
# Settings for `hyrisk --config hyrisk.toml COMMAND`. Remove a line's # to change it.

# port = 8581
# data_dir = "data"
# redis_url = "redis://127.0.0.1:6379"

# Keep secrets in variables, such as HYRISK_ALERTS__WEBHOOKS__DUTY__SECRET. See docs/alerts.md.
# [alerts.webhooks.duty]
# url = "https://example.com/hooks/hyrisk"
# [alerts.alertmanagers.main]
# url = "http://127.0.0.1:9093"
# [alerts.rules.silent_sensor]
# after_s = 3600

# See docs/feeds.md.
# [mqtt]
# host = "127.0.0.1"
# topics = [{ topic = "plant/+/pressure", asset = "{1}", unit = "barg" }]
# [folder]
# path = "inbox"

[assumptions]
"""


def init(
    directory: Annotated[Path, typer.Argument(metavar="DIR")], output: options.Format = "table"
) -> None:
    """Write example files to edit. Files that exist are kept."""
    from hyrisk.models.choices import TABLES
    from hyrisk.models.tables import table_text

    examples = (files("hyrisk_services") / "examples").iterdir()
    contents = {example.name: example.read_bytes() for example in examples}
    commented = re.sub(r"^(?=[^#\n])", "# ", "\n".join(map(table_text, TABLES)), flags=re.M)
    contents["hyrisk.toml"] = (_SETTINGS + commented).encode()
    rows = []
    try:
        directory.mkdir(parents=True, exist_ok=True)
        for name, content in sorted(contents.items()):
            if not (kept := (directory / name).exists()):
                (directory / name).write_bytes(content)
            rows.append({"path": str(directory / name), "action": "kept" if kept else "written"})
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    print_rows(output, "files", ("path", "action"), rows)
