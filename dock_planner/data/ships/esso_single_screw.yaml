# The 3 m Esso Osaka with a drive that takes time.
version: 2
based_on: esso_osaka_3m
name: Esso Osaka 3 m, single screw

# Rates and lags: the defaults in the simulator of Osaka University's NAOE 5th laboratory.
# ESTIMATED, from what small motor controllers usually do: delay, pause and dead_band.
limits: {rudder_rate_deg: 20}
response:
  rudder: {delay: 0.1, lag: 0.1}
  propeller: {delay: 0.1, lag: 0.1, rate: 20, pause: 0.3, dead_band: 1.5}
