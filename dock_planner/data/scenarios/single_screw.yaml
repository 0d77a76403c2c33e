# One propeller that is slow to reverse: port side to a quay.
version: 2
ship: esso_single_screw
harbour: canal_basin
berth: quay_port
start: {north: 8.5, east: 6, heading_deg: 340, surge: 0.2}
wind: {speed: 0.4, from_deg: 30, gust: 0.15}
simulation: {real_boat: true}
seed: 0
