# ArduPilot Rover through its own DDS topics, for boat.launch.py. Copy it, and change the lines marked YOURS.
# docs/autopilots.md has what to set in ArduPilot, and what it does when commands stop. Read that first.
/**:
  ros__parameters:
    scenario: otter               # YOURS
    odometry:
      format: fix_pose
      datum: [-35.363261, 149.165230]  # YOURS: latitude and longitude of the harbour file's origin
      axes: enu
      twist_frame: none           # its filter's velocity can be a steady 0.03 m/s off
      sensor: [0.0, 0.0]          # YOURS: the antenna, m ahead and to starboard of midship
      sensor_height: 0.0          # YOURS: m above the water
      receiver: "0"               # whose antenna that is: "0" is GPS1, and "1" is GPS2
    wind:
      format: none                # no DDS topic carries it; an anemometer of your own can be named here
    topics:
      fix: /ap/navsat                          # /ap/navsat/navsat0 in older builds
      pose: /ap/pose/filtered                  # for the heading alone: its origin is home, which moves
      rc: /ap/joy                              # mode and arming are read beside it, on /ap/status
    noise:
      position: 0.03              # YOURS; these are for a fix with a base, and a heading from two antennas
      heading_deg: 0.2
    command_lifetime: 0.5         # as RC_OVERRIDE_TIME

/**/controller_node:
  ros__parameters:
    rc_format: joy
    outputs:                      # YOURS: by the ship file's names, with RCn_MIN, RCn_TRIM and RCn_MAX
      port: {channel: 1, unit: pulse, pulse: [1100, 1500, 1900]}
      starboard: {channel: 3, unit: pulse, pulse: [1100, 1500, 1900]}
