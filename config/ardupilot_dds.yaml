# ArduPilot Rover through its own DDS topics, for boat.launch.py. Copy it, and change the lines marked YOURS.
# docs/autopilots.md has what to set in ArduPilot, and what it does when commands stop. Read that first.
/**:
  ros__parameters:
    scenario: otter               # YOURS
    odometry:
      format: fix_pose
      datum: [-35.363261, 149.165230]  # YOURS: latitude and longitude of the harbour file's origin
      axes: enu
      twist_frame: world          # east and north, though its frame_id is base_link
      sensor: [0.0, 0.0]          # YOURS: the antenna, m ahead and to starboard of midship
    wind:
      format: none                # no DDS topic carries it; an anemometer of your own can be named here
    topics:
      fix: /ap/navsat                          # of one receiver only; /ap/navsat/navsat0 in older builds
      pose: /ap/pose/filtered                  # for the heading alone: its origin is home, which moves
      twist: /ap/twist/filtered
      rc: /ap/joy
    noise:
      position: 0.03              # YOURS; these are for a fix with a base, and a heading from two antennas
      velocity: 0.02
      heading_deg: 0.2
      yaw_rate_deg: 0.2
    command_lifetime: 0.5         # RC_OVERRIDE_TIME and RC_FS_TIMEOUT

/**/controller_node:
  ros__parameters:
    rc_format: joy
    outputs:                      # YOURS: by the ship file's names, with RCn_MIN, RCn_TRIM and RCn_MAX
      port: {channel: 1, unit: pulse, pulse: [1100, 1500, 1900]}
      starboard: {channel: 3, unit: pulse, pulse: [1100, 1500, 1900]}
