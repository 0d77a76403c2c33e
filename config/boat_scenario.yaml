# Your ship, harbour and usual berth: built-in names, or files relative to this one.
version: 2
ship: esso_single_screw  # a ship for a real boat says, in `response`, how slowly its drive answers
harbour: inukai_pond
berth: pier_west
# Only for rehearsals in simulation. On the boat, the start and the wind come from the sensors.
start: {north: 16.5, east: -7.5, heading_deg: 120}
