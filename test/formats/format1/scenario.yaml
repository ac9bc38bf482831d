format: 1
station: {lat: 47.3977, lon: 8.5456, amsl_m: 488}
uavs:
  - {id: red, battery_j: 250000}
  - {id: green, x: 30, y: 0}
  - blue
flight: {altitude_m: 60, speed_mps: 15, vertical_mps: null, separation_m: 5}
energy: {motion_j_per_m: 13.19, hover_w: 308.71, battery_j: 300000, reserve: 0.1}
measurement: {duration_s: 1, max_interval_s: 2, range_m: 300, standoff_m: null}
radio: model.yaml
planning: {iterations: 50}
targets:
  - {id: 007, lat: 47.4, lon: 8.55, sigma_m: 20}
  - {id: no, points: [[-300, 310], [-410, 290], [-350, 400]]}
no_fly:
  - [[100, 50], [200, 50], [200, 300], {lat: 47.4, lon: 8.547}]
sim:
  seed: 1
  speedup: 100
  truth: {no: [-350, 330]}
  faults: [{at_s: 20, duration_s: 10, uav: green, kind: lost_link}]
