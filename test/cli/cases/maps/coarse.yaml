station: {lat: 46.199663, lon: 7.742759}
terrain: coarse.tif
vehicle: ardupilot
uavs: 1
measurement: {group_size: 1}
flight: {altitude_m: 40}
targets: [{id: a, x: 600, y: 0}]
