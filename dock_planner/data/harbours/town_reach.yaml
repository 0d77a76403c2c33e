# An invented stretch of river for vessels of about 5 m by 2.8 m. A quay berth is named for the side that lies
# against it.
version: 2
water: [[0, 0], [0, 62], [14, 62], [14, 65], [0, 65], [0, 90], [30, 98], [56, 90], [56, 52], [62, 52], [62, 48],
        [56, 48], [56, 0], [28, -6]]
obstacles:  # moored boats
  - [[0, 24], [2.6, 24], [2.6, 29], [1.3, 30.5], [0, 29]]
  - [[0, 39.5], [3, 39.5], [3, 45.5], [1.5, 47], [0, 45.5]]
berths:
  quay_port: {north: 54.1, east: 26, heading_deg: 90}
  quay_starboard: {north: 54.15, east: 70, heading_deg: 270}
  gap: {north: 1.9, east: 35, heading_deg: 90}
  slip: {north: 58.9, east: 50, heading_deg: 0}
  slip_astern: {north: 58.9, east: 50, heading_deg: 180}
  alongside:
    north: 1.55
    east: 76
    heading_deg: 90
    fenders: {along: [[0, 67], [0, 87]], depth: 0.15, touch_speed: 0.15}
