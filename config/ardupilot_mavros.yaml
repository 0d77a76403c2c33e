# ArduPilot Rover through mavros, for boat.launch.py. Copy it, and change the lines marked YOURS.
# docs/autopilots.md has what to set in ArduPilot, and what it does when commands stop. Read that first.
/**:
  ros__parameters:
    scenario: otter               # YOURS
    odometry:
      format: fix_pose
      datum: [-35.363261, 149.165230]  # YOURS: latitude and longitude of the harbour file's origin
      axes: enu
      twist_frame: none           # its filter's velocity can be a steady 0.03 m/s off
      # YOURS: m ahead and to starboard of midship, of the point from which GPS1_POS_* and INS_POS1_* are measured.
      sensor: [0.0, 0.0]          # While those are zero, it is the ANTENNA.
      sensor_height: 0.0          # YOURS: m above the water, of the same point
    wind:
      format: none                # or mavros, if ArduPilot has a wind vane that measures speed
    topics:
      fix: /mavros/global_position/global      # filtered; its status and covariance are the receiver's
      pose: /mavros/local_position/pose        # for the heading: mavros declares its Imu's to be 57° off
      wind: /mavros/wind_estimation
      rc: /mavros/rc/override                  # mode and arming are read beside it, on /mavros/state
    noise:
      position: 0.03              # YOURS; these are for a fix with a base, and a heading from two antennas
      heading_deg: 0.2
    command_lifetime: 0.5         # as RC_OVERRIDE_TIME

/**/controller_node:
  ros__parameters:
    rc_format: mavros
    outputs:                      # YOURS: by the ship file's names, with RCn_MIN, RCn_TRIM and RCn_MAX
      port: {channel: 1, unit: pulse, pulse: [1100, 1500, 1900]}
      starboard: {channel: 3, unit: pulse, pulse: [1100, 1500, 1900]}
