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

-- A table or a function has only its address to be ordered by, which changes from run to run. So it gets a serial
-- number when it is given a metatable, or else when it is first met as a key.
local serials, last_serial = setmetatable({}, { __mode = "k" }), 0

local function number(object)
    if not serials[object] then
        last_serial = last_serial + 1
        serials[object] = last_serial
    end
end

-- Finalisers run where no line is counted.
function world.setmetatable(object, meta)
    if type(meta) == "table" and rawget(meta, "__gc") ~= nil then error("__gc is not allowed", 2) end
    number(setmetatable(object, meta))
    return object
end

function world.getmetatable(object)
    if type(object) == "table" then return getmetatable(object) end
end

-- A stable merge sort. Lua's own sort takes its pivots from the clock.
local function sort(list, less)
    local count, from, into, width = #list, {}, {}, 1
    for index = 1, count do from[index] = list[index] end
    while width < count do
        for first = 1, count, 2 * width do
            local left, right = first, first + width
            local middle, last = right - 1, right + width - 1
            if last > count then last = count end
            for at = first, last do
                if left > middle or (right <= last and less(from[right], from[left])) then into[at], right = from[right], right + 1 else into[at], left = from[left], left + 1 end end
        end
        from, into, width = into, from, 2 * width
    end
    for index = 1, count do list[index] = from[index] end
end

local function is_less(a, b) return a < b end

-- Lua's own order of keys changes from run to run.
local ranks = { number = 1, string = 2, boolean = 3 }

local function precedes(a, b)
    local rank, other = ranks[type(a)] or 4, ranks[type(b)] or 4
    if rank ~= other then return rank < other end
    if rank <= 2 then return a < b end
    if rank == 3 then return b and not a end
    return serials[a] < serials[b]
end

local function describe(value, depth)
    if ranks[type(value)] then return native_string.format("%q", value) end
    if serials[value] or depth == 0 or type(value) ~= "table" then return type(value) .. (serials[value] or "") end
    local fields = {}
    for key, field in native_next, value do fields[#fields + 1] = describe(key, 0) .. describe(field, depth - 1) end
    sort(fields, is_less)
    return "{" .. native_table.concat(fields, ",") .. "}"
end

-- Keys that are met together are numbered in the order of their contents and their values.
local function keys_of(object)
    local keys, new, texts = {}, {}, {}
    for key in native_next, object do
        keys[#keys + 1] = key
        if not ranks[type(key)] and not serials[key] then new[#new + 1] = key end
    end
    for _, key in ipairs(new) do texts[key] = describe(key, 3) .. describe(rawget(object, key), 3) end
    sort(new, function(a, b) return texts[a] < texts[b] end)
    for _, key in ipairs(new) do number(key) end
    return keys
end

function world.next(object, after)
    local found
    for _, key in ipairs(keys_of(object)) do
        if (after == nil or precedes(after, key)) and (found == nil or precedes(key, found)) then found = key end
    end
    if found == nil then return nil end
    return found, object[found]
end

function world.pairs(object)
    if type(object) ~= "table" then error("pairs needs a table, and was given " .. type(object), 2) end
    local keys, index = keys_of(object), 0
    sort(keys, precedes)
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

function world.table.sort(list, less) sort(list, less or is_less) end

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
