# The WAM-V as the VRX simulator (Open Source Robotics Foundation) models it, with its engines kept straight.
version: 2
model: matrix
name: WAM-V
length: 5.6
beam: 2.5
outline: [[2.6, 1.15], [2.0, 1.25], [-2.85, 1.25], [-2.85, -1.25], [2.0, -1.25], [2.6, -1.15]]

# A hull of 180 kg and two engines of 15.5 kg, without the sensors. VRX adds no mass for the water.
mass: [[211, 0, 0], [0, 211, -74], [0, -74, 653]]
damping:
  linear: [[100, 0, 0], [0, 100, 0], [0, 0, 800]]
  by_surge: [[150, 0, 0], [0, 0, 0], [0, 0, 0]]
  by_sway: [[0, 0, 0], [0, 100, 0], [0, 0, 0]]
  by_yaw_rate: [[0, 0, 0], [0, 0, 0], [0, 0, 800]]

# ESTIMATED: VRX pushes with 0.5 N for each (m/s)², but in the world's axes.
windage: {front_area: 0.82, side_area: 0.82, x: [0, -1, 0, 0], y: [1, 0, 0], n: [0, 0, 0]}

# Its thrusters give what is asked, up to 2353 N ahead and 1000 N astern. Docking needs far less.
thrusters:
  left: {x: -2.65, y: -1.03, ahead: 250, astern: 250}
  right: {x: -2.65, y: 1.03, ahead: 250, astern: 250}

# No sensor tells its speed, which is therefore known only to a few centimetres a second.
tolerances:
  docked: {along: 0.3, across: 0.2, heading_deg: 5, surge: 0.08, sway: 0.08, yaw_rate_deg: 3}
