-- Renews the lease of another node. Returns how many calls have been taken from it, a cursor, and some of their ids.
-- Returns nothing if a twin has its name.
local alive, lost = unpack(KEYS)
local store, lease_ms, cursor = unpack(ARGV)
if (redis.call('GET', alive) or store) ~= store then return false end
redis.call('SET', alive, store, 'PX', lease_ms)
local page = redis.call('SSCAN', lost, cursor, 'COUNT', 40)
return {redis.call('SCARD', lost), page[1], page[2]}
