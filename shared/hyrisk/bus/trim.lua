#!lua flags=allow-oom
-- Removes from a stream what every reader has acknowledged.
--
-- KEYS are the slot's pause, the stream, and a hash of each subject's latest entry, which under ''
-- also holds how far this has come. With ARGV[1] = 'latest', those entries stay. The caller then
-- reads the entries, which in a script would cost several times as much: this returns the ids
-- between which to read. ARGV[2] is the first of these, and then come each entry's id and name.
local stream, latest = KEYS[2], KEYS[3]
if redis.call('EXISTS', KEYS[1]) == 1 or redis.call('XLEN', stream) == 0 then return end

local function parts(id)
  local time, serial = string.match(id, '(%d+)-(%d+)')
  return tonumber(time), tonumber(serial)
end

local time, serial  -- Of the first entry that some reader still needs.
for _, row in ipairs(redis.call('XINFO', 'GROUPS', stream)) do
  local group = {}
  for field = 1, #row, 2 do group[row[field]] = row[field + 1] end
  local own_time, own_serial = parts(group['last-delivered-id'])
  own_serial = own_serial + 1
  if group.pending > 0 then
    own_time, own_serial = parts(redis.call('XPENDING', stream, group.name)[2])
  end
  if not time or own_time < time or (own_time == time and own_serial < serial) then
    time, serial = own_time, own_serial
  end
end
if time == 0 then return end
local needed = time and string.format('%.0f-%.0f', time, serial)

if ARGV[1] ~= 'latest' then
  if needed then redis.call('XTRIM', stream, 'MINID', needed) end
  return
end

local mark = redis.call('HGET', latest, '') or '0-0'
local is_done = #ARGV > 2 and ARGV[2] == mark
if is_done and time then
  local last_time, last_serial = parts(ARGV[#ARGV - 1])
  is_done = last_time < time or (last_time == time and last_serial < serial)
end
if is_done then
  mark = ARGV[#ARGV - 1]
  local last, names, gone, marks = {}, {}, {}, {'', mark}
  for at = 3, #ARGV, 2 do
    local old, name = ARGV[at], ARGV[at + 1]  -- One with no name is a retry, or malformed.
    if name ~= '' then
      old, last[name] = last[name], old
      if not old then names[#names + 1] = name end
    end
    gone[#gone + 1] = old
  end
  for at, old in ipairs(#names > 0 and redis.call('HMGET', latest, unpack(names)) or {}) do
    if old then gone[#gone + 1] = old end
    marks[#marks + 1] = names[at]
    marks[#marks + 1] = last[names[at]]
  end
  if #gone > 0 then redis.call('XDEL', stream, unpack(gone)) end
  redis.call('HSET', latest, unpack(marks))
end
return {mark, needed and '(' .. needed or '+'}
