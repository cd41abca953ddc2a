"""The sized cracks that stand for an asset."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from hyrisk.assessment.evidence import Evidence
from hyrisk.events.outlines import FindingsOutline
from hyrisk.models.choices import Choices
from hyrisk.models.survey import Inspection


class Size(NamedTuple):
    depth_mm: float
    length_mm: float


@dataclass(frozen=True)
class Sizing:
    """The last day on which cracks were sized, or else the later one on which they were mended."""

    date: date
    sizes: tuple[Size, ...] = ()  # Those that could be the worst. None after a repair.
    length_is_assumed: bool = False
    flags: tuple[str, ...] = ()


def sizes_cracks(findings: FindingsOutline) -> bool:
    """Other findings have no bearing on the crack or the FAF class."""
    return any(record.crack_depth_mm for _, record in findings.inspections)


def last_sizing(evidence: Evidence, choices: Choices) -> Sizing | None:
    standing = [(r, _size(r, choices)) for r in evidence.open_cracks if r.crack_depth_mm]
    if not standing:
        repairs = [record.date for record in evidence.inspections if record.cracks_repaired]
        was_sized = any(record.crack_depth_mm for record in evidence.inspections)
        return Sizing(max(repairs)) if was_sized else None
    day = max(record.date for record, _ in standing)
    # A crack keeps its shape as it grows, so a shallower one can be worse only if more slender.
    sizes: list[Size] = []
    for size in sorted((size for r, size in standing if r.date == day), reverse=True):
        if not sizes or size.length_mm / size.depth_mm > sizes[-1].length_mm / sizes[-1].depth_mm:
            sizes.append(size)
    longest_mm = max(size.length_mm for r, size in standing if r.date == day)
    larger = [
        (size, record.date)
        for record, size in standing
        if size.depth_mm > sizes[0].depth_mm or (record.crack_length_mm or 0) > longest_mm
    ]
    flags = tuple(
        f"The sizing of {day} replaces a larger crack of {then}, {size.depth_mm:g} mm deep and "
        f"{size.length_mm:g} mm long, with no repair recorded. If that is another crack, send it "
        "again with the later date."
        for size, then in sorted(larger)[-1:]
    )
    unmeasured = any(not record.crack_length_mm for record, _ in standing if record.date == day)
    return Sizing(day, tuple(sizes), unmeasured, flags)


def _size(record: Inspection, choices: Choices) -> Size:
    depth_mm = record.crack_depth_mm or 0
    length_mm = record.crack_length_mm or choices.default_crack_length_to_depth * depth_mm
    return Size(depth_mm, max(length_mm, 2 * depth_mm))
