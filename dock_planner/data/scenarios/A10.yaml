# Case A10 of Rachman et al. (arXiv 2112.11626), table 2.
version: 2
ship: esso_osaka_3m
harbour: inukai_pond
berth: pier_west
start: {north: 13.2, east: 6.75, heading_deg: 264, surge: 0.18}
wind: {speed: 0.5, from_deg: 45}
seed: 13
