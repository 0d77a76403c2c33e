# An invented basin for vessels of about 3 m by 0.5 m. A quay berth is named for the side that lies against it.
version: 2
water: [[0, 0], [36, 0], [44, 8], [44, 46], [22.7, 46], [22.7, 49.8], [21.3, 49.8], [21.3, 46], [6, 46], [0, 40]]
obstacles:  # moored boats
  - [[44, 17.5], [43.3, 17.5], [43.3, 20.2], [43.65, 20.8], [44, 20.2]]
  - [[44, 27.2], [43.35, 27.2], [43.35, 29.7], [43.7, 30.2], [44, 29.7]]
berths:
  quay_port: {north: 26, east: 0.65, heading_deg: 0}
  quay_starboard: {north: 0.6, east: 28, heading_deg: 90}
  gap: {north: 43.4, east: 24, heading_deg: 90}
  slip: {north: 22, east: 47.8, heading_deg: 90}
  slip_astern: {north: 22, east: 47.8, heading_deg: 270}
  alongside:
    north: 13
    east: 45.695
    heading_deg: 180
    fenders: {along: [[7, 46], [20, 46]], depth: 0.06, touch_speed: 0.12}
