# Case A2 of Rachman et al. (arXiv 2112.11626), table 2.
version: 2
ship: esso_osaka_3m
harbour: inukai_pond
berth: pier_west
start: {north: 19.8, east: -9.0, heading_deg: 144, surge: 0.168}
wind: {speed: 0.75, from_deg: 180}
seed: 5
