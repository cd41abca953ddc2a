#!lua flags=allow-oom
-- Acknowledges input, writes state and publishes results as one step. It runs on a full server
-- too, since only finished work can be trimmed.
--
-- KEYS[1] is the service's meta hash, and ARGV[1] the version at which it was read. The rest of
-- ARGV is a list of commands, each as: name, index into KEYS, number of arguments, arguments.
-- Returns 0, having done nothing, if the version has moved on, and -1 while KEYS[2], the slot's pause,
-- exists.
if redis.call('EXISTS', KEYS[2]) == 1 then
  return -1
end
if (redis.call('HGET', KEYS[1], 'version') or '0') ~= ARGV[1] then
  return 0
end

-- Puts the events that were held for a subject back on the intake stream, in their order.
local function release(held, counts, intake, subject)
  if redis.call('HDEL', counts, subject) == 1 then
    local first, last = '[' .. subject .. '\t', '(' .. subject .. '\n'
    for _, member in ipairs(redis.call('ZRANGEBYLEX', held, first, last)) do
      local start = string.find(member, '\t', #subject + 2, true) + 1
      redis.call('XADD', intake, '*', 'event', string.sub(member, start))
    end
    redis.call('ZREMRANGEBYLEX', held, first, last)
  end
end

-- Adds an entry for every three arguments: the event, when its input arrived, and any name.
local function publish(stream, first, last)
  for at = first, last, 3 do
    if ARGV[at + 2] == '' then
      redis.call('XADD', stream, '*', 'event', ARGV[at], 'since', ARGV[at + 1])
    else
      redis.call('XADD', stream, '*', 'event', ARGV[at], 'since', ARGV[at + 1], 'latest', ARGV[at + 2])
    end
  end
end

local at = 2
while at <= #ARGV do
  local name, key, last = ARGV[at], KEYS[tonumber(ARGV[at + 1])], at + 2 + tonumber(ARGV[at + 2])
  if name == 'PUBLISH' then
    publish(key, at + 3, last)
  elseif name == 'RELEASE' then
    release(key, KEYS[tonumber(ARGV[at + 3])], KEYS[tonumber(ARGV[at + 4])], ARGV[at + 5])
  else
    redis.call(name, key, unpack(ARGV, at + 3, last))
  end
  at = last + 1
end
redis.call('HINCRBY', KEYS[1], 'version', 1)
return 1
