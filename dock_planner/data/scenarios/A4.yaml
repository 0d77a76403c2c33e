# Case A4 of Rachman et al. (arXiv 2112.11626), table 2.
version: 2
ship: esso_osaka_3m
harbour: inukai_pond
berth: pier_west
start: {north: 23.1, east: -6.0, heading_deg: 108, surge: 0.216}
wind: {speed: 0.5, from_deg: 135}
seed: 7
