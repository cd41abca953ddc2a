"""On a cluster, moves the intake's output to the partitions, once each and in order.

A partition may lie on another node, out of reach of the intake's commit. So that commit writes to
an outbox, and each partition remembers the last outbox entry that it took.
"""

from collections import defaultdict
from typing import Any

from hyrisk.bus.connection import Server
from hyrisk.bus.keys import OUTBOX, TOPICS, Slot

_BATCH = 2000
_DELIVER = """#!lua flags=allow-oom
local mark = redis.call('GET', KEYS[1]) or ''
for at = 1, #ARGV, 5 do
  if ARGV[at] > mark then
    mark = ARGV[at]
    local stream = KEYS[tonumber(ARGV[at + 1])]
    redis.call('XADD', stream, '*', 'event', ARGV[at + 2], 'since', ARGV[at + 3],
      'latest', ARGV[at + 4])
  end
end
redis.call('SET', KEYS[1], mark)
"""


async def relay(server: Server) -> None:
    while entries := await server.client.xrange(OUTBOX, count=_BATCH):
        parts: dict[Slot, list[Any]] = defaultdict(list)
        for entry_id, fields in entries:
            time, serial = map(int, entry_id.split(b"-"))
            stream = 2 + TOPICS.index(fields[b"topic"].decode())
            mark, since = f"{time:020}{serial:020}", fields.get(b"since", time)
            latest = fields.get(b"latest", "")
            parts[Slot(int(fields[b"to"]))] += (mark, stream, fields[b"event"], since, latest)
        for slot, arguments in parts.items():
            keys = [slot.key("relayed"), *map(slot.stream, TOPICS)]
            await server.client.eval(_DELIVER, len(keys), *keys, *arguments)
        await server.client.xtrim(OUTBOX, minid=f"{time}-{serial + 1}", approximate=False)
        if len(entries) < _BATCH:
            break
