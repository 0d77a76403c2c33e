# Case M1 of Rachman et al. (arXiv 2112.11626), table 2.
version: 2
ship: esso_osaka_3m
harbour: inukai_pond
berth: pier_west
start: {north: 16.5, east: -7.5, heading_deg: 120, surge: 0.12}
wind: {speed: 0, from_deg: 0}
seed: 0
