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
for _, entry in ipairs(entries) do
  local gone, fields = entry[1], entry[2]  -- One that names no subject is a retry, or malformed.
  for at = 1, #fields, 2 do
    if fields[at] == 'latest' and fields[at + 1] ~= '' then
      gone = redis.call('HGET', latest, fields[at + 1])
      redis.call('HSET', latest, fields[at + 1], entry[1])
    end
  end
  if gone then redis.call('XDEL', stream, gone) end
end
if #entries > 0 then redis.call('HSET', latest, '', entries[#entries][1]) end
return #entries == 200 and 1 or 0
