"""Makes the text of a network fit for pgmpy, whose parsers set no limits of their own."""

import re
from math import prod
from pathlib import Path
from xml.parsers import expat

from hyrisk.errors import InputError
from hyrisk.readers import limits

_COMMENT = re.compile(r'("[^"\n]*")|/\*.*?(?:\*/|\Z)|//[^\n]*', re.S)
_STATES = re.compile(r"variable\s([^{}]{1,200})\{[^{}]*+\{([^{}]*+)\}")
_FAMILY = re.compile(r"probability\s*+\(([^()]*+)\)")


def tidy_bif(path: Path, text: str) -> str:
    """pgmpy sees the end of a block only where a line ends with its brace."""
    text = _COMMENT.sub(lambda match: match[1] or " ", text).replace('"', " ")
    if not text.rstrip().endswith("}"):
        raise InputError(f"{path}: it is not a network in BIF, or it is cut short")
    sizes = {
        name.strip().lower(): len(states.split("," if "," in states else None))
        for name, states in _STATES.findall(text)
    }
    for family in _FAMILY.findall(text):
        names = [n.strip() for n in re.split(r"[|,]" if "|" in family else r"\s+", family.strip())]
        # pgmpy sets aside room for a table before it reads it. Each value takes some text.
        if prod(sizes.get(name.lower(), 2) for name in names[:64]) > len(text):
            raise InputError(f"{path}: the table of {names[0]!r} lacks most of its values")
    return re.sub(r"\}\s*+(?!;)", "}\n", text)


def tidy_xmlbif(path: Path, text: str) -> str:
    """Without its declaration, which may name an encoding, though it is decoded already."""
    text, depth = re.sub(r"^\s*<\?xml.*?\?>", "", text), 0

    def step(change: int) -> None:
        nonlocal depth
        limits.check_levels(path, depth := depth + change)

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{path}: it declares an entity, which a network has no use for")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda *_: step(1)
    parser.EndElementHandler = lambda *_: step(-1)
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{path}: it is not a network in XMLBIF: {error}") from None
    return text
