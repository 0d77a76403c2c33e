# milliAmpere, NTNU's 5 m ferry, in its first form: an azimuth thruster at each end.
version: 2
model: matrix
name: milliAmpere
length: 5.0
beam: 2.8
outline: [[2.5, 0.9], [2.0, 1.4], [-2.0, 1.4], [-2.5, 0.9], [-2.5, -0.9], [-2.0, -1.4], [2.0, -1.4], [2.5, -0.9]]

# Pedersen 2019 (NTNU thesis, hdl 11250/2625699), as public copies of its figures give them.
mass: [[2389.657, 0, 0], [0, 2533.911, 62.386], [0, 28.141, 5068.910]]
damping:
  linear: [[27.632, 0, 0], [0, 52.947, -24.732], [0, -3.524, 122.860]]
  by_surge: [[110.064, 0, 0], [0, 0, 0], [0, 0, 0]]
  by_sway: [[0, 0, 0], [0, 116.486, -572.141], [0, 0.832, 121.957]]
  by_yaw_rate: [[0, 0, 0], [0, 1540.383, 115.457], [0, -336.827, 874.428]]
  cubic: [13.965, 24.313, 0]

# ESTIMATED.
windage: {front_area: 2.9, side_area: 8.6, x: [0, -0.5, 0, 0], y: [0.9, 0, 0], n: [0, 0.1, 0]}

# Swivel rates: Pedersen 2019. ESTIMATED: the thrust astern.
thrusters:
  fore: {x: 1.8, y: 0, ahead: 500, astern: 300, swivel_deg: 180, swivel_rate_deg: 34.5}
  aft: {x: -1.8, y: 0, ahead: 500, astern: 300, swivel_deg: 180, swivel_rate_deg: 37.5}

# ESTIMATED.
response:
  fore: {delay: 0.1, lag: 0.3, rate: 0.5, pause: 1.0, dead_band: 0.05}
  aft: {delay: 0.1, lag: 0.3, rate: 0.5, pause: 1.0, dead_band: 0.05}

tolerances:
  docked: {along: 0.2, across: 0.2, heading_deg: 4, surge: 0.05, sway: 0.05, yaw_rate_deg: 1.5}
  plan_end: {along: 0.1, across: 0.1, heading_deg: 2, surge: 0.025, sway: 0.025, yaw_rate_deg: 0.75}
  clearance: 0.15
