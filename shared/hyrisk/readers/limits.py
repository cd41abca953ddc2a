"""The most that a file may hold. docs/files.md states these limits."""

from hyrisk.errors import InputError

MIB = 2**20
FILE_BYTES = 256 * MIB
DOCUMENT_BYTES = 8 * MIB  # TOML, networks and priors.
WORKBOOK_BYTES = 512 * MIB  # Unpacked.
WORKBOOK_CELLS = 20_000_000
LINES = 10_000_000
LINE_CHARACTERS = 1_000_000
COLUMNS = 1000
CELLS = 50_000_000
VALUE_CHARACTERS = 1000
JSON_VALUES = 20_000_000
LEVELS = 100


def check(place: object, found: int, most: int, what: str, advice: str = "Split it") -> None:
    if found > most:
        raise InputError(f"{place}: it has more than the limit of {most:,} {what}. {advice}")


def check_bytes(place: object, found: int, most: int, verb: str = "is") -> None:
    if found > most:
        raise InputError(f"{place}: it {verb} more than the limit of {most // MIB} MiB")


def check_levels(place: object, found: int) -> None:
    if found > LEVELS:
        raise InputError(f"{place}: it is nested deeper than the limit of {LEVELS} levels")


def check_lines(place: object, text: str) -> None:
    """Their number, and the length of each."""
    check(place, text.count("\n"), LINES, "lines")
    start = 0
    while start + LINE_CHARACTERS < len(text):
        if (end := text.rfind("\n", start, start + LINE_CHARACTERS + 1)) < 0:
            line = text.count("\n", 0, start) + 1
            raise InputError(
                f"{place}, line {line}: it is longer than the limit of "
                f"{LINE_CHARACTERS:,} characters"
            )
        start = end + 1


def check_json(place: object, text: str) -> None:
    """Before it is parsed, since a value takes many times more memory than its text."""
    check(place, sum(map(text.count, ",[{")), JSON_VALUES, "values")
