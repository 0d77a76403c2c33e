# For boat.launch.py. Copy it and boat_scenario.yaml, and work through docs/boat.md.
/**:  # the planner and the controller must agree on these
  ros__parameters:
    scenario: boat_scenario.yaml  # relative to this file
    odometry:
      axes: enu                   # or ned
      twist_frame: body           # or world
      sensor: [0.0, 0.0]          # m ahead and to starboard of midship
      heading_offset_deg: 0.0     # the sensor's forward axis, clockwise from the bow
    wind:
      format: apparent            # or true, mwv, mwv_sentence, mavros, vrx
      mast: [0.0, 0.0]            # m ahead and to starboard of midship
    harbour:
      origin: [0.0, 0.0]          # m north and east in the odometry's frame
      rotation_deg: 0.0           # the harbour's north, clockwise from the odometry's
    noise:                        # standard deviations; the odometry's own count, down to half of these
      position: 0.03
      velocity: 0.01
      heading_deg: 0.1
      yaw_rate_deg: 0.1
      wind: 0.1

/**/controller_node:
  ros__parameters:
    command_lifetime: 0.5         # s; give the motor driver's watchdog the same
    risk: 0.02                    # chance of touching the shore at which an approach is broken off
    hold: false                   # keep the docked vessel at its berth under power, if it is able
    # gains: {port: 100.0}        # from an actuator's unit, to that of its topic `actuators/NAME`
    rudder_gain: 1.0              # single screw: from radians to starboard, to the unit of `rudder`
    propeller_gain: 1.0           # single screw: from revolutions per second ahead, to that of `propeller`
