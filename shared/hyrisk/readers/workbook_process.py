"""Takes the cells out of a workbook, as a process of its own with a cap on its memory.

Calamine sets aside room for every cell from the first to the farthest, and aborts its process if
there is none. A damaged file can do the same. Neither may take a service with it.

The request comes pickled on standard input, and the reply goes to standard output.
"""

import io
import pickle
import resource
import sys
from contextlib import suppress
from typing import Any

from hyrisk.errors import InputError
from hyrisk.readers import limits

MEMORY_BYTES = 2048 * limits.MIB
STRAY_CELL = "Is there a stray cell far from the table? Ctrl+End goes to it"
_WORDS = {True: "yes", False: "no"}  # So that TRUE can never pass for the number 1.


def _read(place: str, raw: bytes, wanted: str | None) -> tuple[list[str], list[Any]]:
    """The names of all sheets; and of those that are read, the name, rows and merged ranges."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    listed = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    sheets, cells = [], 0
    for about in listed:
        if about.name == wanted or (wanted is None and about.visible == SheetVisibleEnum.Visible):
            sheet = book.get_sheet_by_name(about.name)
            height, width = (index + 1 for index in sheet.end or (0, 0))
            cells += height * width
            advice = f"It reaches row {height:,} and column {width:,}. {STRAY_CELL}"
            where = f"{place}, sheet {about.name!r}"
            limits.check(where, cells, limits.WORKBOOK_CELLS, "cells", advice)
            rows = [
                [_WORDS[cell] if isinstance(cell, bool) else cell for cell in row]
                if bool in map(type, row)
                else row
                for row in sheet.to_python(skip_empty_area=False)
            ]
            sheets.append((about.name, rows, sheet.merged_cell_ranges or []))
    return [about.name for about in listed], sheets


def _main() -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # The cap is lower already, or the system has none.
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    place, raw, wanted = pickle.load(sys.stdin.buffer)
    try:
        pickler = pickle.Pickler(reply := io.BytesIO())
        pickler.fast = True  # No cell refers to another, and to check that takes most of the time.
        pickler.dump(_read(place, raw, wanted))
        limits.check_bytes(place, reply.tell(), limits.WORKBOOK_BYTES, "unpacks to")
    except InputError as error:
        pickle.dump(error, sys.stdout.buffer)
    except MemoryError:
        raise
    except Exception as error:
        advice = f". {STRAY_CELL}" if "Cell limit" in str(error) else ""
        refusal = InputError(f"{place}: the workbook cannot be opened: {error}{advice}")
        pickle.dump(refusal, sys.stdout.buffer)
    else:
        sys.stdout.buffer.write(reply.getbuffer())


if __name__ == "__main__":
    _main()
