-- Leaves a node's card. Returns each other node that has a lease or a card: its name, whether it has a lease, and the card.
local prefix, me, card, kept_ms = unpack(ARGV)
redis.call('SET', prefix .. 'card:' .. me, card, 'PX', kept_ms)
local found = {}
for _, node in ipairs(redis.call('SMEMBERS', prefix .. 'nodes')) do
  local alive, its = redis.call('EXISTS', prefix .. 'alive:' .. node), redis.call('GET', prefix .. 'card:' .. node)
  if node ~= me and (alive == 1 or its) then table.insert(found, {node, alive, its or ''}) end
end
return found
