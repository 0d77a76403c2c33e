# An INVENTED basin round the place where the WAM-V starts in sydney_regatta. Its walls are not in the world.
version: 1
water: [[157.5, -545], [184, -545], [184, -500], [157.5, -500]]
berths:
  practice: {north: 182, east: -512, heading_deg: 90}
