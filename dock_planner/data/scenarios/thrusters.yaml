# Tunnel thrusters at bow and stern: sideways into a gap between moored boats.
version: 2
ship: esso_thrusters
harbour: canal_basin
berth: gap
start: {north: 35, east: 9.5, heading_deg: 55, surge: 0.2}
wind: {speed: 0.8, from_deg: 320, gust: 0.3}
simulation: {real_boat: true}
seed: 0
