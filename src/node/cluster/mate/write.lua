-- Renews the holder's lease and changes the pair's state; an empty value removes its field.
-- Returns how many fields the state has and whether the mate stands by, or nothing to another session.
-- A state is replaced by way of a draft: 'begin', any number of 'draft', and 'finish'.
local holder, session, lease, state, inherited, ready, draft = unpack(KEYS)
local my_session, lease_ms, verb = unpack(ARGV, 1, 3)
if redis.call('GET', session) ~= my_session or redis.call('EXISTS', holder) == 0 then return false end
if verb == 'release' then
  redis.call('DEL', lease)
else
  redis.call('SET', lease, 1, 'PX', lease_ms)
end
if verb == 'begin' then redis.call('UNLINK', draft) end
if verb == 'change' or verb == 'finish' then redis.call('DEL', inherited) end
local target = verb == 'draft' and draft or state
for i = 4, #ARGV, 2 do
  if ARGV[i + 1] == '' then
    redis.call('HDEL', target, ARGV[i])
  else
    redis.call('HSET', target, ARGV[i], ARGV[i + 1])
  end
end
if verb == 'finish' then
  redis.call('UNLINK', state)
  if redis.call('EXISTS', draft) == 1 then redis.call('RENAME', draft, state) end
end
return {redis.call('HLEN', state), redis.call('EXISTS', ready)}
