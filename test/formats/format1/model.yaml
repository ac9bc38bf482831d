format: 1
p0_dbm: -81.5
d0_m: 120.0
exponent: 2.1
shadowing_db: 3.5
correlation_m: 22.4
fading_db: 1.4
floor_dbm: null
p0_sigma_db: 3.0
exponent_sigma: 0.3
gain_sigma_db: 1.0
gains_db: {red: 1.3, green: -0.9}
