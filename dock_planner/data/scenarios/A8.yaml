# Case A8 of Rachman et al. (arXiv 2112.11626), table 2.
version: 2
ship: esso_osaka_3m
harbour: inukai_pond
berth: pier_west
start: {north: 19.8, east: 0.0, heading_deg: 180, surge: 0.24}
wind: {speed: 0.5, from_deg: 90}
seed: 11
