"""An outline that drifted from its result would read a default, and nobody would know."""

import json
from datetime import UTC, datetime
from random import Random
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import pytest
from msgspec import NODEFAULT, Raw, structs

from hyrisk.errors import InputError
from hyrisk.events import outlines
from hyrisk.events.envelope import TYPES, load_json, parse_event
from hyrisk.events.plan import PlanMade
from hyrisk.events.published import read_result, seal
from hyrisk.events.text import NOTHING, text_of
from tests.support.fleet import DAY, DEEP, pipe, register, run
from tests.support.wired import drain_states

NAME = TYPES[PlanMade].name


def shape(annotation):
    """With an outline as its whole, and a choice or a constrained value as its plain type."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return type(parts[0])
    if origin is Annotated:
        return shape(parts[0])
    if origin in (Union, UnionType):
        return frozenset(map(shape, parts))
    if origin:
        return origin, *map(shape, parts)
    return getattr(annotation, "whole", annotation or NoneType)


@pytest.mark.parametrize("outline", outlines.Outline.__subclasses__())
def test_each_field_is_one_of_the_whole_with_its_type_and_default(outline):
    for field in structs.fields(outline):
        own = outline.whole.model_fields[field.name]
        assert field.type is Raw or shape(field.type) == shape(own.annotation), field.name
        default = None if field.default == NOTHING else field.default
        assert default == (NODEFAULT if own.is_required() else own.default), field.name


@pytest.fixture(scope="module")
def plan():
    return drain_states([register(pipe()), run(DAY, DEEP)], Random(0))["line"].event


def outlined(value):
    return read_result(json.dumps(value).encode(), "plan", {NAME: outlines.PlanOutline})


def test_a_result_keeps_all_that_its_outline_leaves_out(plan):
    found = outlined(json.loads(plan.to_json()))
    assert found.data.damage.corrosion.digs[0].immediate
    again = parse_event(load_json(text_of(seal(found))), as_input=False)
    assert again.to_json() == plan.to_json()


def test_another_spelling_is_read_and_a_fault_is_named(plan):
    value = json.loads(plan.to_json())
    found = outlined(value | {"time": "2026-01-01T01:00:00+01:00", "revision": "7"})
    assert (found.time, found.time.tzinfo) == (datetime(2026, 1, 1, tzinfo=UTC), UTC)
    assert found.revision == 7
    with pytest.raises(InputError, match="revision"):
        outlined(value | {"revision": None})
    value["data"]["risk"]["pof_per_year"] = "low"
    with pytest.raises(InputError, match="pof_per_year"):
        outlined(value)
