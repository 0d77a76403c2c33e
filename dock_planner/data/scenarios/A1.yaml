# Case A1 of Rachman et al. (arXiv 2112.11626), table 2.
version: 2
ship: esso_osaka_3m
harbour: inukai_pond
berth: pier_west
start: {north: 19.8, east: -8.25, heading_deg: 132, surge: 0.144}
wind: {speed: 0.75, from_deg: 45}
seed: 4
