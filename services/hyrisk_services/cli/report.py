"""hyrisk report"""

from hashlib import sha256
from pathlib import Path
from typing import Annotated

import typer

from hyrisk.errors import InputError
from hyrisk_services.cli import fleet_source as source
from hyrisk_services.cli import options
from hyrisk_services.cli.output import note, print_rows


def report(
    register: Path,
    file: Annotated[Path, typer.Option("--output", help="A .html or .xlsx file to write.")],
    top: Annotated[int, typer.Option(min=0, help="How many assets get their own plots.")] = 10,
    output: options.Format = "table",
    *,
    given: source.Source,
) -> None:
    """Write a report with the inputs, methods, assumptions, ranking, plots and plan."""
    from hyrisk.exports.report import Report
    from hyrisk.learning.predictor import load_predictor
    from hyrisk.settings import load_settings

    if (kind := file.suffix.lower()) not in (".html", ".htm", ".xlsx"):
        raise InputError(f"--output: {file} must end in .html or .xlsx")
    if file.resolve() == register.resolve():
        raise InputError(f"--output: {file} is the register")
    settings = load_settings()
    facts = given.facts(register, settings)
    sources = [
        f"{path.name}, SHA-256 {sha256(path.read_bytes()).hexdigest()}"
        for path in (register, *(given.events or ()))
        if path.is_file()
    ]
    note("Writing the report")
    made = Report(facts, sources, load_predictor(settings.faf_model), settings.assumptions, top)
    content = made.workbook() if kind == ".xlsx" else made.html()
    try:
        file.write_bytes(content)
    except OSError as error:
        raise InputError(f"--output: {file}: {error.strerror}") from None
    print_rows(output, "files", ("path", "action"), [{"path": str(file), "action": "written"}])
