# A catamaran that steers with its two propellers: bow first into a slip.
version: 2
ship: otter
harbour: boathouse_cove
berth: slip
start: {north: 9, east: 18, heading_deg: 235, surge: 0.3}
wind: {speed: 2.5, from_deg: 250, gust: 0.9}
simulation: {real_boat: true}
seed: 0
