# Case A7 of Rachman et al. (arXiv 2112.11626), table 2.
version: 2
ship: esso_osaka_3m
harbour: inukai_pond
berth: pier_west
start: {north: 19.8, east: -6.0, heading_deg: 96, surge: 0.264}
wind: {speed: 0.5, from_deg: 250}
seed: 10
