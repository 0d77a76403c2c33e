# A ferry with an azimuth thruster at each end: across a river, into a gap between moored boats.
version: 2
ship: milliampere
harbour: town_reach
berth: gap
start: {north: 26, east: 17, heading_deg: 150, surge: 0.5}
wind: {speed: 3.5, from_deg: 300, gust: 1.2}
simulation: {real_boat: true}
seed: 0
