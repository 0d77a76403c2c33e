# An invented marina for vessels of about 9 m by 3.1 m. A quay berth is named for the side that lies against it.
version: 2
water: [[0, 0], [0, 110], [96, 110], [120, 86], [120, 0]]
obstacles:
  - [[0, 28], [3.4, 28], [3.4, 35], [1.7, 37.5], [0, 35]]  # moored boats
  - [[0, 53], [3.6, 53], [3.6, 61], [1.8, 63.5], [0, 61]]
  - [[120, 46.3], [110, 46.3], [110, 47.8], [120, 47.8]]  # finger pontoons
  - [[120, 52.2], [110, 52.2], [110, 53.7], [120, 53.7]]
berths:
  quay_port: {north: 60, east: 2.15, heading_deg: 0}
  quay_starboard: {north: 60, east: 107.85, heading_deg: 0}
  gap: {north: 2.15, east: 45.2, heading_deg: 90}
  slip: {north: 114.3, east: 50, heading_deg: 0}
  slip_astern: {north: 114.3, east: 50, heading_deg: 180}
  alongside:
    north: 1.75
    east: 86
    heading_deg: 90
    fenders: {along: [[0, 70], [0, 104]], depth: 0.2, touch_speed: 0.2}
