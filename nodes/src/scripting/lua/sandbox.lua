-- Makes the world that a program sees. It holds nothing that reaches the system, and nothing that can run for long
-- inside C, where no line is counted.
local charge_pattern, is_stopped, most_bytes = ...
local error, native_next, native_pcall, select, type = error, next, pcall, select, type
local native_string, native_table = {}, table
for name, value in pairs(string) do native_string[name] = value end

local world = {
    assert = assert, error = error, ipairs = ipairs, rawequal = rawequal, rawget = rawget, rawlen = rawlen,
    rawset = rawset, select = select, tonumber = tonumber, tostring = tostring, type = type,
    math = math, string = string, table = { pack = table.pack, unpack = table.unpack },
}
world._G = world
string.dump = nil

local function unless_stopped(ok, ...)
    if not ok and is_stopped() then error((...), 0) end
    return ok, ...
end

function world.pcall(...) return unless_stopped(native_pcall(...)) end

-- Finalisers run where no line is counted.
function world.setmetatable(object, meta)
    if type(meta) == "table" and rawget(meta, "__gc") ~= nil then error("__gc is not allowed", 2) end
    return setmetatable(object, meta)
end

function world.getmetatable(object)
    if type(object) == "table" then return getmetatable(object) end
end

-- Lua's own order of keys changes from run to run.
local ranks = { number = 1, string = 2, boolean = 3 }

local function precedes(a, b)
    local rank, other = ranks[type(a)] or 4, ranks[type(b)] or 4
    if rank ~= other then return rank < other end
    if rank <= 2 then return a < b end
    if rank == 3 then return b and not a end
    return native_string.format("%p", a) < native_string.format("%p", b)
end

function world.next(object, after)
    local found
    for key in native_next, object do
        if (after == nil or precedes(after, key)) and (found == nil or precedes(key, found)) then found = key end
    end
    if found == nil then return nil end
    return found, object[found]
end

function world.pairs(object)
    if type(object) ~= "table" then error("pairs needs a table, and was given " .. type(object), 2) end
    local keys, index = {}, 0
    for key in native_next, object do keys[#keys + 1] = key end
    native_table.sort(keys, precedes)
    return function()
        repeat index = index + 1 until keys[index] == nil or rawget(object, keys[index]) ~= nil
        if keys[index] ~= nil then return keys[index], object[keys[index]] end
    end
end

function world.table.move(from, first, last, at, into)
    into = into or from
    local step = 1
    if at > first then first, last, at, step = last, first, at + last - first, -1 end
    for index = first, last, step do into[at + index - first] = from[index] end
    return into
end

local move = world.table.move

function world.table.insert(list, ...)
    local length, at, value = #list, ...
    if select("#", ...) == 1 then at, value = length + 1, at end
    if at < 1 or at > length + 1 then error("the position is outside the list", 2) end
    move(list, at, length, at + 1)
    list[at] = value
end

function world.table.remove(list, at)
    local length = #list
    at = at or length
    if at ~= length and (at < 1 or at > length + 1) then error("the position is outside the list", 2) end
    local value = list[at]
    move(list, at + 1, length, at)
    list[math.max(at, length)] = nil
    return value
end

function world.table.concat(list, separator, first, last)
    first, last = first or 1, last or #list
    return native_table.concat(move(list, first, last, 1, {}), separator or "", 1, last - first + 1)
end

function world.table.sort(list, less)
    native_table.sort(list, function(a, b)
        if less then return less(a, b) end
        return a < b
    end)
end

function string.rep(text, count, separator)
    local each = #tostring(text) + #tostring(separator or "")
    if each == 0 then return "" end
    if (count + 0.0) * each > most_bytes then error("not enough memory", 2) end
    return native_string.rep(text, count, separator)
end

-- A match backtracks inside C, so its steps are counted and charged beforehand.
local function charge_search(text, pattern, from, most, is_plain)
    if type(text) == "number" then text = tostring(text) end
    if type(pattern) == "number" then pattern = tostring(pattern) end
    if type(text) == "string" and type(pattern) == "string" then
        charge_pattern(text, pattern, math.tointeger(from) or 1, math.tointeger(most), is_plain and true or false)
    end
end

function string.find(text, pattern, from, is_plain)
    charge_search(text, pattern, from, 1, is_plain or (type(pattern) == "string" and not native_string.find(pattern, "[%^$*+?.(%[%%%-]")))
    return native_string.find(text, pattern, from, is_plain)
end

function string.match(text, pattern, from)
    charge_search(text, pattern, from, 1)
    return native_string.match(text, pattern, from)
end

function string.gmatch(text, pattern, from)
    -- Here alone, a leading "^" is no anchor.
    charge_search(text, type(pattern) == "string" and native_string.gsub(pattern, "^%^", "%%^") or pattern, from)
    return native_string.gmatch(text, pattern, from)
end

function string.gsub(text, pattern, replacement, most)
    charge_search(text, pattern, 1, most)
    return native_string.gsub(text, pattern, replacement, most)
end

local random, randomseed = math.random, math.randomseed

function math.randomseed(seed) randomseed(seed or 0) end

function world.random(low, high)
    if not high then low, high = 0, low or 1 end
    return low + (high - low) * random()
end

function world.choose(list)
    if #list == 0 then error("the list is empty", 2) end
    return list[random(#list)]
end

return world
