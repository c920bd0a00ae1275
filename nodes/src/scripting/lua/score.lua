-- The functions of a script that check their arguments here, where an error knows the caller's line.
local world, verbs = ...
local yield = coroutine.yield

local function need(kind, value, what)
    if type(value) ~= kind or value ~= value then
        error(what .. " must be a " .. kind .. ", but is " .. tostring(value), 3)
    end
end

local function duration(seconds)
    if type(seconds) ~= "number" or not (seconds >= 0) then
        error("a time must be 0 seconds or more, but is " .. tostring(seconds), 3)
    end
    return seconds
end

world.now, world.stop = verbs.now, verbs.stop

function world.wait(seconds) yield(duration(seconds)) end

function world.spawn(voice, ...)
    need("function", voice, "what is spawned")
    local arguments = table.pack(...)
    verbs.spawn(function() voice(table.unpack(arguments, 1, arguments.n)) end)
end

function world.play(name, options)
    need("string", name, "the name of the sound")
    need("table", options or {}, "what follows the name")
    return verbs.play(name, options)
end

function world.set(address, value)
    need("string", address, "the address")
    verbs.set(address, value, 0)
end

function world.ramp(address, value, seconds)
    need("string", address, "the address")
    need("number", value, "the end of a ramp")
    verbs.set(address, value, duration(seconds))
end

function world.slider(name, low, high, default, scale)
    need("string", name, "the name of a slider")
    low, high = low or 0, high or 1
    local index = verbs.slider(name, low, high, default or low, scale)
    return function() return verbs.read(index) end
end

for _, name in ipairs({ "button", "on_osc" }) do
    world[name] = function(address, handler)
        need("string", address, "the name")
        need("function", handler, "the handler")
        verbs.on_call(address, handler, name == "button")
    end
end

for _, kind in ipairs({ "note", "control", "bend" }) do
    world["on_" .. kind] = function(handler)
        need("function", handler, "the handler")
        verbs.on_midi(kind, handler)
    end
end

function world.print(...)
    local words = table.pack(...)
    for index = 1, words.n do words[index] = tostring(words[index]) end
    verbs.print(table.concat(words, " "))
end
