-- Starts a node's session as the holder of a pair's point code, if it has that or may take it.
-- It may be run again when its answer is lost. Returns a word:
--   own      the node's own state counts;  mates   the state in Redis counts
--   leased   the mate lives;               lapsed  it does not, or nobody has ever held the pair
local holder, session, lease, state, inherited, ready = unpack(KEYS)
local me, my_session, lease_ms, may_take, taken = unpack(ARGV)
local last = redis.call('GET', holder)
if last ~= me then
  local is_leased = redis.call('EXISTS', lease) == 1
  if is_leased or not (may_take == 'any' or may_take == 'vacant' and not last) then
    redis.call('SET', ready, me, 'PX', lease_ms)
    return is_leased and 'leased' or last and may_take == 'vacant' and 'leased' or 'lapsed'
  end
  redis.call('DEL', inherited, ready)
  if last then
    -- By this the last holder learns which of its records would be doubles.
    redis.call('DEL', taken .. last)
    redis.call('COPY', state, taken .. last)
    redis.call('EXPIRE', taken .. last, 30 * 86400)
    redis.call('SET', inherited, 1)
  end
  redis.call('SET', holder, me)
end
redis.call('SET', session, my_session)
redis.call('SET', lease, me, 'PX', lease_ms)
return redis.call('EXISTS', inherited) == 1 and 'mates' or 'own'
