# The cruiser lets a fresh breeze set it onto a quay's fenders, and stays pressed on them.
version: 2
ship: cruiser
harbour: yacht_haven
berth: alongside
start: {north: 36, east: 48, heading_deg: 130, surge: 0.7}
wind: {speed: 5, from_deg: 10, gust: 1}
simulation: {real_boat: true, hold_time: 15}
seed: 0
