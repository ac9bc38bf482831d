station: {lat: 46.212944, lon: 7.723009}
terrain: zero_void.tif
vehicle: ardupilot
uavs: 1
measurement: {group_size: 1}
flight: {altitude_m: 40}
targets: [{id: a, x: 1100, y: 0}]
