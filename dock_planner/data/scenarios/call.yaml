# A whole call of the ferry: leave one bank, cross the river's traffic, dock at the other, and hold there.
version: 2
ship: milliampere
harbour: town_reach
berth: gap
start: {north: 54.1, east: 26, heading_deg: 90}
goals: [undock, dock]
traffic:
  - {name: Heron, length: 8, beam: 2.6, north: 26, east: 72, heading_deg: 270, speed: 0.7}
  - {name: Kingfisher, length: 5, beam: 2, north: 26, east: 112, heading_deg: 270, speed: 0.7}
  - {name: Moorhen, length: 6, beam: 2.4, north: 36, east: 2, heading_deg: 90, speed: 0.8}
wind: {speed: 2.5, from_deg: 300, gust: 0.6}
simulation: {real_boat: true, hold_time: 20}
seed: 0
