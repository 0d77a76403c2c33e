# The Otter by Maritime Robotics: a 2 m catamaran with two fixed propellers, carrying 25 kg.
version: 2
model: matrix
name: Otter
length: 2.0
beam: 1.08
outline: [[1.0, 0.45], [0.8, 0.54], [-1.0, 0.54], [-1.0, -0.54], [0.8, -0.54], [1.0, -0.45]]

# Thor I. Fossen's model in the Python Vehicle Simulator, without heave, roll and pitch. Not measured.
mass: [[85.5, 0, 0], [0, 162.5, 12.25], [0, 12.25, 42.65]]
damping:
  linear: [[77.55, 0, 0], [0, 162.5, 0], [0, 0, 42.65]]
  by_yaw_rate: [[0, 0, 0], [0, 0, 0], [0, 0, 426.5]]
  cross_flow: 100.5

# ESTIMATED.
windage: {front_area: 0.35, side_area: 0.7, x: [0, -0.7, 0, 0], y: [0.9, 0, 0], n: [0, 0.08, 0]}

# From the same model; these bollard thrusts were measured.
thrusters:
  port: {x: -0.9, y: -0.395, ahead: 119.7, astern: 66.7}
  starboard: {x: -0.9, y: 0.395, ahead: 119.7, astern: 66.7}

# ESTIMATED.
response:
  port: {delay: 0.1, lag: 0.2, rate: 1.0, pause: 0.3, dead_band: 0.05}
  starboard: {delay: 0.1, lag: 0.2, rate: 1.0, pause: 0.3, dead_band: 0.05}

tolerances:
  docked: {along: 0.2, across: 0.15, heading_deg: 5, surge: 0.05, sway: 0.05, yaw_rate_deg: 3}
  plan_end: {along: 0.1, across: 0.075, heading_deg: 2.5, surge: 0.025, sway: 0.025, yaw_rate_deg: 1.5}
  clearance: 0.15
