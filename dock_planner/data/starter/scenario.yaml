# One docking, for `dock-planner plan` and `dock-planner simulate`.
version: 2
ship: ship.yaml
harbour: harbour.yaml
berth: quay

# The rest is for rehearsals only. On the boat, the start and the wind come from the sensors.
start: $start
wind: $wind  # m/s, and where it blows from
simulation: {real_boat: true}  # the boat differs from its file, and the sensors err
seed: 0
