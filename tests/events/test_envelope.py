import json
import re

import pytest

from hyrisk import InputError, read_events
from hyrisk.events.envelope import parse_event
from tests.support.fleet import PIPE

INSPECTION = {
    "specversion": "1.0",
    "id": "report-17",
    "source": "cmms",
    "type": "hyrisk.inspection.recorded.v1",
    "time": "2025-03-01T10:00:00+02:00",
    "subject": "line",
    "datacontenttype": "application/json",
    "data": {"date": "2025-03-01", "mechanism": "thinning", "effectiveness": "B"},
}
REGISTER = {"type": "hyrisk.register.submitted.v1"}


def test_a_plain_cloud_event_comes_back_in_utc():
    event = json.loads(parse_event(INSPECTION | {"revision": 9}, as_input=True).to_json())
    assert event.pop("time") == "2025-03-01T08:00:00Z"
    assert event == {k: v for k, v in INSPECTION.items() if k not in ("time", "datacontenttype")}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"specversion": "0.3"}, "specversion"),
        ({"type": "hyrisk.inspection.recorded.v2"}, "is not one of"),
        ({"type": "hyrisk.plan.made.v1"}, "is not one of"),
        ({"time": "2025-03-01T10:00:00"}, "time"),
        ({"subject": None}, "must name its asset"),
        ({"data": INSPECTION["data"] | {"wall": 3}}, "data.wall: there is no such field"),
        ({"data": INSPECTION["data"] | {"mechanism": "embrittlement"}}, "whether it found cracks"),
        (REGISTER | {"data": {"assets": [PIPE, PIPE]}}, "the id 'line' is repeated"),
        (REGISTER | {"data": {"assets": [PIPE | {"wall_mm": 300}]}}, "thicker than the radius"),
        (REGISTER | {"data": {"assets": [PIPE]}, "time": "2199-01-01T00:00:00Z"}, "future"),
    ],
)
def test_a_bad_event_names_its_fault(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_event(INSPECTION | changes, as_input=True)


def test_a_file_of_events_is_lines_or_a_list(tmp_path):
    path, line = tmp_path / "events.jsonl", json.dumps(INSPECTION)
    for text in (f"{line}\r\n\r\n{line}\n", json.dumps([INSPECTION] * 2, indent=1)):
        path.write_text(text, encoding="utf-8-sig")
        assert [event.id for event in read_events(path)] == ["report-17"] * 2
    path.write_text(f"{line}\n{line[:-3]}")
    with pytest.raises(InputError, match="line 2: it is not JSON"):
        read_events(path)
