# The 3 m Esso Osaka with a tunnel thruster at each end.
version: 2
based_on: esso_single_screw
name: Esso Osaka 3 m, with thrusters

# Places, and thrusts at 30 rps: the simulator of Osaka University's NAOE 5th laboratory, which gives no source.
# ESTIMATED: fade_speed.
thrusters:
  bow: {x: 1.35, y: 0, direction_deg: 90, ahead: 2.02, astern: 2.53, fade_speed: 0.3}
  stern: {x: -1.30, y: 0, direction_deg: 90, ahead: 0.95, astern: 1.18, fade_speed: 0.3}

# ESTIMATED, like the propeller's.
response:
  bow: {delay: 0.1, lag: 0.1, rate: 0.67, pause: 0.3, dead_band: 0.08}
  stern: {delay: 0.1, lag: 0.1, rate: 0.67, pause: 0.3, dead_band: 0.08}
