-- Moves calls from other nodes to this one: the call that is named, or else some of a dead node's.
-- Returns each id and its saved call; the call is empty if its node lives and keeps it.
-- This answer may be lost, so each call stays in `taken` until the node says that it has it.
local prefix, me, wanted, force = unpack(ARGV)
local ties = prefix .. 'ties'
local function may_leave(id)
  local tie = redis.call('HGET', ties, id)
  return force == 'ending' or tie == 'moved' or force == 'trusted' and tie ~= 'followed'
end
local found = {}
for _, node in ipairs(redis.call('SMEMBERS', prefix .. 'nodes')) do
  local calls, lost = prefix .. 'calls:' .. node, prefix .. 'lost:' .. node
  local dead = redis.call('EXISTS', prefix .. 'alive:' .. node) == 0
  local ids = {wanted}
  if wanted == '' then ids = dead and redis.call('HRANDFIELD', calls, 1000) or {} end
  for _, id in ipairs(node ~= me and ids or {}) do
    local call = redis.call('HGET', calls, id)
    if call and (dead or may_leave(id)) then
      redis.call('HDEL', calls, id)
      redis.call('SADD', lost, id)
      redis.call('EXPIRE', lost, 30 * 86400)
      redis.call('HSET', prefix .. 'calls:' .. me, id, call)
      redis.call('SREM', prefix .. 'lost:' .. me, id)
      redis.call('SREM', prefix .. 'taken:' .. node, id)
      redis.call('SADD', prefix .. 'taken:' .. me, id)
      redis.call('HSET', ties, id, 'moved')
    elseif call then
      call = ''
    end
    if call then
      table.insert(found, id)
      table.insert(found, call)
    end
  end
end
return found
