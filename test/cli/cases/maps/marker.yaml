station: {lat: 46.2, lon: 7.3}
uavs: 3
flight: {altitude_m: 60, ceiling_m: 110}
no_fly: marker.geojson
targets: [{id: a, x: -500, y: 0}]
