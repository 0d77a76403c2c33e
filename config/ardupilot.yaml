# ArduPilot Rover over MAVLink. Copy it, change the lines marked YOURS, and read docs/autopilots.md.
#   ros2 launch dock_planner boat.launch.py params_file:=ardupilot.yaml mavlink:=/dev/ttyACM0
/**:
  ros__parameters:
    scenario: otter               # YOURS
    odometry:
      datum: [-35.363261, 149.165230]  # YOURS: latitude and longitude of the harbour file's origin
      # YOURS: m ahead and to starboard of midship, of the point from which GPS1_POS_* and INS_POS1_* are measured.
      sensor: [0.0, 0.0]          # While those are zero, it is the ANTENNA.
      sensor_height: 0.0          # YOURS: m above the water, of the same point
    wind:
      format: apparent            # from ArduPilot's wind vane; none, if it has none that measures speed
    noise:
      position: 0.03              # YOURS; these are for a fix with a base, and a heading from two antennas
      heading_deg: 0.2
