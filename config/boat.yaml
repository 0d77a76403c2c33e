# For boat.launch.py. Copy it and boat_scenario.yaml, and work through docs/boat.md.
/**:  # the planner and the controller must agree on these
  ros__parameters:
    scenario: boat_scenario.yaml  # relative to this file
    odometry:
      format: odom                # or pose, fix_imu, fix_pose
      # datum: [59.9070, 10.7340] # for a fix or UTM: latitude and longitude of the harbour file's origin
      axes: enu                   # or ned
      twist_frame: body           # or world, none
      # sensor: [-0.3, 0.0]       # the point measured, m ahead and to starboard of midship; a fix needs it
      sensor_height: 0.0          # m above the water, of that point
      heading_offset_deg: 0.0     # the sensor's forward axis, clockwise from the bow
    wind:
      format: apparent            # or true, mwv, mwv_sentence, mavros, vrx, none
      mast: [0.0, 0.0]            # m ahead and to starboard of midship
    # scan: {place: [0.5, 0.0], height: 0.6, heights: [0.1, 2.0]}  # a LaserScan's lidar; `points` for a cloud's
    # camera: {place: [1.0, 0.0], height: 0.5}                     # of a marker's detector
    # marker: {place: [2.0, 0.0]}                                  # m from midship, as the vessel lies berthed
    # topics: {odom: /odometry/filtered, wind: /anemometer}
    harbour:
      origin: [0.0, 0.0]          # m north and east in the odometry's frame
      rotation_deg: 0.0           # the harbour's north, clockwise from the odometry's
    noise:                        # standard deviations; a sensor's own count down to half of these
      position: 0.03              # m
      velocity: 0.01              # m/s
      heading_deg: 0.1
      yaw_rate_deg: 0.1           # a second
      wind: 0.1                   # m/s
    command_lifetime: 0.5         # s for which a command holds; give the motor driver's watchdog the same

/**/controller_node:
  ros__parameters:
    risk: 0.03                    # chance of harm at which an approach is broken off
    hold: false                   # keep the docked vessel at its berth under power, if it is able
    # outputs:                    # for a driver that does not take the ship file's units on `actuators/NAME`
    #   port: {topic: /esc/left, type: uint16, unit: pulse, pulse: [1100, 1500, 1900]}
    # gains: {port: -1.0}         # negative for one that is wired backwards
