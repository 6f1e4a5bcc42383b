-- A stand-in for a Freemelt machine. It runs a build script, and prints each pattern that the script exposes:
-- layer, stage, file and repetitions. The first argument is a Lua file that returns the package's index, and the
-- second is the script.

local index, layer, published = dofile(arg[1]), 0, {}
local function topic(...) return table.concat({ ... }, "/") end
local function yes() return true end
local function nothing() end

obf = { get_build_info = function() return index end }
system = { print = nothing, sleep = nothing }
mqtt = {
  construct_topic = topic,
  publish = nothing,
  publish_field = function(group, kind, name, field, value) published[topic(group, kind, name, field)] = value end,
  add_subscription = nothing,
  -- No operator changes what the script has published.
  get_field = function(name, field) return published[topic(name, field)] end,
}
machine = {
  beam_is_on = yes,
  restartHV = yes,
  clear_exposure_queue = yes,
  beam_off = yes,
  power_off = yes,
  get_hv_current = function() return 0 end,
  get_temperature = function() return math.huge end,
  start_exposure = function(file) print(0, "startHeat", file, 1) end,
  recoat_cycle = function()
    layer = layer + 1
    return true
  end,
  start_process_step_exposures = function(...)
    for position, stage in ipairs({ "jumpSafe", "spatterSafe", "melt", "heatBalance" }) do
      for _, pattern in ipairs((select(position, ...))) do
        print(layer, stage, pattern.file, pattern.repetitions)
      end
    end
    return 0
  end,
}

dofile(arg[2])
