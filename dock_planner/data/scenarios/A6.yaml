# Case A6 of Rachman et al. (arXiv 2112.11626), table 2.
version: 2
ship: esso_osaka_3m
harbour: inukai_pond
berth: pier_west
start: {north: 16.5, east: -5.25, heading_deg: 144, surge: 0.096}
wind: {speed: 0.5, from_deg: 315}
seed: 9
