# An invented cove for vessels of about 2 m by 1.1 m. A quay berth is named for the side that lies against it.
version: 2
water: [[0, 0], [0, 11.15], [-2.7, 11.15], [-2.7, 12.85], [0, 12.85], [0, 30], [24, 30], [33, 24], [35, 12], [27, 0]]
obstacles:
  - [[16, 30], [16, 24], [17, 24], [17, 30]]  # a jetty
  - [[9.4, 0], [9.4, 1.1], [11.4, 1.1], [11.9, 0.55], [11.4, 0]]  # moored boats
  - [[16.5, 0], [16.5, 1], [18.4, 1], [18.9, 0.5], [18.4, 0]]
berths:
  quay_port: {north: 0.84, east: 21, heading_deg: 270}
  quay_starboard: {north: 17.82, east: 25.5, heading_deg: 90}
  gap: {north: 14.2, east: 0.84, heading_deg: 0}
  slip: {north: -1.37, east: 12, heading_deg: 180}
  slip_astern: {north: -1.37, east: 12, heading_deg: 0}
  alongside:
    north: 7
    east: 29.38
    heading_deg: 180
    fenders: {along: [[2, 30], [13, 30]], depth: 0.08, touch_speed: 0.2}
  charger:
    north: -1.62
    east: 12
    heading_deg: 180
    fenders: {along: [[0, 11.15], [-2.7, 11.15], [-2.7, 12.85], [0, 12.85]], depth: 0.08, touch_speed: 0.2}
