# Three simulated vehicles, a zone in their way, and two targets behind it. See docs/vehicles.md.
station: {lat: 47.3977, lon: 8.5456, amsl_m: 488}
vehicle: ardupilot
flight: {altitude_m: 12}
energy: {battery_j: 150000, hover_w: 354, motion_j_per_m: 38.6}  # as ArduCopter's simulator draws
measurement: {standoff_m: 25}
uavs:
  - {id: uav1, x: 0, y: -45}
  - {id: uav2, x: 0, y: 0}
  - {id: uav3, x: 0, y: 45}
no_fly:
  - [[70, -30], [100, -30], [100, 30], [70, 30]]
targets:
  - {id: near, x: 190, y: 0, sigma_m: 15}
  - {id: far, x: 380, y: 120, sigma_m: 15}
