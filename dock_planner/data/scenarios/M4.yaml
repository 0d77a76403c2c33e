# Case M4 of Rachman et al. (arXiv 2112.11626), table 2.
version: 2
ship: esso_osaka_3m
harbour: inukai_pond
berth: pier_west
start: {north: 16.5, east: -6.75, heading_deg: 180, surge: 0.36}
wind: {speed: 0.75, from_deg: 45}
seed: 3
