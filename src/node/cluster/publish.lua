-- Renews a node's lease, and saves and ends its calls. Returns the ids of calls that another node has taken,
-- the calls that this one has taken and not yet adopted, and whether it had any call before and after.
local alive, nodes, calls, lost, ended, taken, ties = unpack(KEYS)
local node, store, lease_ms, now_ms, written_before_ms = unpack(ARGV, 1, 5)
if (redis.call('GET', alive) or store) ~= store then
  return redis.error_reply('NAMETAKEN another running node has this cluster.node')
end
redis.call('SET', alive, store, 'PX', lease_ms)
redis.call('SADD', nodes, node)
redis.call('ZREMRANGEBYSCORE', ended, 0, written_before_ms)
local had_calls = redis.call('EXISTS', calls)
local any_taken, any_ties = redis.call('EXISTS', taken) == 1, redis.call('EXISTS', ties) == 1
-- A call that has ended here while this node was cut off is taken back, unless its new node has ended it too.
local function take_back(id)
  local prefix = string.sub(nodes, 1, -#'nodes' - 1)
  for _, other in ipairs(redis.call('SMEMBERS', nodes)) do
    if redis.call('HDEL', prefix .. 'calls:' .. other, id) == 1 then
      redis.call('SADD', prefix .. 'lost:' .. other, id)
      redis.call('SREM', prefix .. 'taken:' .. other, id)
      return redis.call('SREM', lost, id)
    end
  end
end
local refused = {}
for i = 6, #ARGV, 3 do
  local verb, id, value = ARGV[i], ARGV[i + 1], ARGV[i + 2]
  if verb == 'end' and redis.call('SISMEMBER', lost, id) == 1 then take_back(id) end
  if verb == 'forgotten' then
    redis.call('SREM', lost, id)
  elseif verb == 'adopted' then
    redis.call('SREM', taken, id)
  elseif redis.call('SISMEMBER', lost, id) == 1 then
    table.insert(refused, id)
  elseif verb == 'save' then
    redis.call('HSET', calls, id, value)
  elseif verb == 'followed' then
    redis.call('HSET', ties, id, 'followed')
    any_ties = true
  -- A node that has yet to hear of a call takes it for one that has ended.
  elseif verb == 'end' or not any_taken or redis.call('SISMEMBER', taken, id) == 0 then
    redis.call('HDEL', calls, id)
    if any_ties then redis.call('HDEL', ties, id) end
    if verb == 'end' then redis.call('ZADD', ended, now_ms, value) end
  end
end
for _, id in ipairs(redis.call('SRANDMEMBER', lost, 10000)) do table.insert(refused, id) end
local unadopted = {}
for _, id in ipairs(any_taken and redis.call('SRANDMEMBER', taken, 1000) or {}) do
  local call = redis.call('HGET', calls, id)
  if call then
    table.insert(unadopted, id)
    table.insert(unadopted, call)
  else
    redis.call('SREM', taken, id)
  end
end
return {refused, unadopted, had_calls, redis.call('EXISTS', calls)}
