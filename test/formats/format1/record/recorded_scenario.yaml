format: 1
station: {lat: 47.3977, lon: 8.5456, amsl_m: 488.0}
uavs:
- {id: red, battery_j: 250000.0}
- {id: green, x: 30.0, y: 0.0}
- {id: blue}
flight: {altitude_m: 60.0, speed_mps: 15.0, vertical_mps: null}
radio:
  p0_dbm: -81.5
  d0_m: 120.0
  exponent: 2.1
  shadowing_db: 3.5
  correlation_m: 22.4
  fading_db: 1.4
  gains_db: {red: 1.3, green: -0.9}
planning: {iterations: 50}
targets:
- {id: '007', x: 332.14067846401895, y: 255.72020857702728, sigma_m: 20.0}
- id: 'no'
  points:
  - [-300.0, 310.0]
  - [-410.0, 290.0]
  - [-350.0, 400.0]
no_fly:
- - [100.0, 50.0]
  - [200.0, 50.0]
  - [200.0, 300.0]
  - [105.68112501655249, 255.7117715314594]
sim:
  speedup: 100.0
  faults:
  - {kind: lost_link, at_s: 20.0, duration_s: 10.0, uav: green}
  truth:
    'no': [-350.0, 330.0, 0.0]
