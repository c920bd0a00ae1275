-- Makes the function that is called for each partial. Its points are fetched only if the program looks at them.
local world, program, fetch = ...
local given = program()
local change = type(given) == "function" and given or world.partial
if type(change) ~= "function" then
    error("it must define a function called partial, such as: function partial(p) return p.frequency < 1000 end", 0)
end

local lazy = {
    __index = function(partial, key)
        if key ~= "points" then return nil end
        partial.points = fetch()
        return partial.points
    end,
}

return function(partial)
    return change(setmetatable(partial, lazy)) ~= false
end
