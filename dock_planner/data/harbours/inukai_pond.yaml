# Osaka University's Inukai experiment pond, in 11 vertices, with the berth of Rachman et al.
# (arXiv 2112.11626). Metres north and east of the pier's corner.
version: 1
water: [[0, 0], [-17.5, 0], [-6.5, -11.7], [14.1, -8.5], [15.6, -18.2], [37.3, -15.2], [36.8, 22.9],
        [30.8, 16.6], [20.6, 11.2], [5.2, 11.8], [0, 12.7]]
berths:
  pier_west: {north: -0.5, east: -0.5, heading_deg: 180, surge: 0.01}
