#!lua flags=allow-oom
-- Removes from a stream what every reader has acknowledged. Returns 1 if there is more to do.
--
-- KEYS are the slot's pause, the stream, and a hash of each subject's latest entry, which under ''
-- also holds how far this has come. With ARGV[1] = 'latest', those entries stay.
local stream, latest = KEYS[2], KEYS[3]
if redis.call('EXISTS', KEYS[1]) == 1 or redis.call('XLEN', stream) == 0 then return 0 end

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
if time == 0 then return 0 end
local needed = time and string.format('%.0f-%.0f', time, serial)

if ARGV[1] ~= 'latest' then
  if needed then redis.call('XTRIM', stream, 'MINID', needed) end
  return 0
end

local from = '(' .. (redis.call('HGET', latest, '') or '0-0')
local entries = redis.call('XRANGE', stream, from, needed and '(' .. needed or '+', 'COUNT', 200)
if #entries == 0 then return 0 end
local last, names, gone = {}, {}, {}
for _, entry in ipairs(entries) do
  local old, fields = entry[1], entry[2]  -- One that names no subject is a retry, or malformed.
  for at = 1, #fields, 2 do
    local name = fields[at] == 'latest' and fields[at + 1]
    if name and name ~= '' then
      old, last[name] = last[name], entry[1]
      if not old then names[#names + 1] = name end
      break
    end
  end
  gone[#gone + 1] = old
end
local marks = {'', entries[#entries][1]}
for at, old in ipairs(#names > 0 and redis.call('HMGET', latest, unpack(names)) or {}) do
  if old then gone[#gone + 1] = old end
  marks[#marks + 1] = names[at]
  marks[#marks + 1] = last[names[at]]
end
if #gone > 0 then redis.call('XDEL', stream, unpack(gone)) end
redis.call('HSET', latest, unpack(marks))
return #entries == 200 and 1 or 0
