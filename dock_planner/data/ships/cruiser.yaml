# A 9 m motor cruiser with two screws, two rudders on one helm, and a bow thruster.
# ESTIMATED, every figure: it is a typical boat and no real one, with its engines at harbour power.
version: 3
model: matrix
name: cruiser
length: 9.0
beam: 3.1
outline: [[4.5, 0], [3.2, 1.2], [1.5, 1.55], [-4.5, 1.55], [-4.5, -1.55], [1.5, -1.55], [3.2, -1.2]]

mass: [[4900, 0, 0], [0, 7800, -1500], [0, -1500, 40000]]
damping:
  linear: [[60, 0, 0], [0, 250, 0], [0, 0, 2000]]
  by_surge: [[170, 0, 0], [0, 900, -700], [0, -900, 6500]]
  cross_flow: 300
windage: {front_area: 6.5, side_area: 15, x: [0, -0.7, 0, 0], y: [0.85, 0, 0], n: [0.04, 0.08, 0]}

# The screws turn outward, so each walks the stern toward the other.
thrusters:
  port: {x: -3.7, y: -0.7, ahead: 2200, astern: 1500, walk: 0.12}
  starboard: {x: -3.7, y: 0.7, ahead: 2200, astern: 1500, walk: -0.12}
  bow: {x: 3.4, y: 0, direction_deg: 90, ahead: 650, astern: 650, fade_speed: 1.2}
rudders:
  rudder:
    limit_deg: 35
    rate_deg: 15
    blades:
      - {x: -4.2, y: -0.7, area: 0.14, lift: 2.5, behind: port, race: 0.9}
      - {x: -4.2, y: 0.7, area: 0.14, lift: 2.5, behind: starboard, race: 0.9}

# The wide dead band is an engine that is either out of gear or at idle.
response:
  port: {delay: 0.3, lag: 0.4, rate: 0.6, pause: 0.8, dead_band: 0.25}
  starboard: {delay: 0.3, lag: 0.4, rate: 0.6, pause: 0.8, dead_band: 0.25}
  bow: {delay: 0.1, lag: 0.2, rate: 1.5, pause: 0.4, dead_band: 0.1}
  rudder: {delay: 0.1, lag: 0.2}

tolerances:
  docked: {along: 0.4, across: 0.25, heading_deg: 4, surge: 0.08, sway: 0.08, yaw_rate_deg: 1.5}
  plan_end: {along: 0.2, across: 0.125, heading_deg: 2, surge: 0.04, sway: 0.04, yaw_rate_deg: 0.75}
  clearance: 0.2
