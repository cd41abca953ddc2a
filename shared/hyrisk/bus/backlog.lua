#!lua flags=no-writes
-- One slot's work in hand, at one instant. Unlike MULTI, it also runs on a full server.
--
-- KEYS are the dead letters and the outbox; the heartbeat, meta and jobs of each of ARGV[1]
-- services; and then the streams.
local services, groups, first_stream = {}, {}, 3 + 3 * ARGV[1]
for at = 3, first_stream - 1, 3 do
  services[#services + 1] = {
    redis.call('EXISTS', KEYS[at]),
    redis.call('HSTRLEN', KEYS[at + 1], 'refresh'),
    redis.call('HLEN', KEYS[at + 2]),
  }
end
for at = first_stream, #KEYS do
  if redis.call('EXISTS', KEYS[at]) == 1 then
    for _, row in ipairs(redis.call('XINFO', 'GROUPS', KEYS[at])) do
      local group = {}
      for field = 1, #row, 2 do group[row[field]] = row[field + 1] end
      groups[#groups + 1] = {group.name, group.lag or 1, group.pending}
    end
  end
end
return {redis.call('XLEN', KEYS[1]), redis.call('XLEN', KEYS[2]), services, groups}
