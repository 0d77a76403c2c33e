# The Otter with plain GNSS finds its way by a lidar. The slip is not where the map has it, and a buoy is not on it.
version: 2
ship: otter
harbour: boathouse_cove
berth: charger
start: {north: 11, east: 19, heading_deg: 225, surge: 0.3}
wind: {speed: 2, from_deg: 250, gust: 0.6}
world:
  moved: {by: [0.1, -0.25]}
  unmapped:
    - [[6.3, 14.2], [6.15, 14.46], [5.85, 14.46], [5.7, 14.2], [5.85, 13.94], [6.15, 13.94]]
simulation: {real_boat: true, plain_gnss: true, lidar: true}
seed: 0
