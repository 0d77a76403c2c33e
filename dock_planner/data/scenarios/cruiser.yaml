# A motor cruiser with two screws, their rudders and a bow thruster: stern first between two pontoons.
version: 2
ship: cruiser
harbour: yacht_haven
berth: slip_astern
start: {north: 78, east: 28, heading_deg: 50, surge: 0.7}
wind: {speed: 3, from_deg: 290, gust: 1}
simulation: {real_boat: true}
seed: 0
