# Case M3 of Rachman et al. (arXiv 2112.11626), table 2.
version: 2
ship: esso_osaka_3m
harbour: inukai_pond
berth: pier_west
start: {north: 14.85, east: -6.0, heading_deg: 108, surge: 0.24}
wind: {speed: 0.5, from_deg: 225}
seed: 2
