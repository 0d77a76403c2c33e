# For the ROS 2 nodes, as docs/boat.md explains:
#   ros2 launch dock_planner boat.launch.py params_file:=boat.yaml
# For ArduPilot, add mavlink:=/dev/ttyACM0 or the like, as docs/autopilots.md explains.
# Every value here is a GUESS at your sensors and drivers. docs/ros.md lists all that can be set.
/**:
  ros__parameters:
    scenario: scenario.yaml       # for the ship, the harbour and the usual berth
    odometry:
      format: odom                # or pose, fix_imu, fix_pose
      # datum: [59.907, 10.734]   # for a fix, UTM or mavlink: the latitude and longitude at the top of an imported harbour
      axes: enu                   # or ned
      twist_frame: body           # or world, none
      # sensor: [-0.3, 0.0]       # the point measured, m ahead and to starboard of midship; a fix or mavlink needs it
      sensor_height: 0.0          # m above the water, of that point
      heading_offset_deg: 0.0     # the sensor's forward axis, clockwise from the bow
    wind:
      format: apparent            # none, if there is no anemometer
    harbour:
      origin: [0.0, 0.0]          # m north and east in the odometry's frame
    noise:
      position: 0.03              # m
      heading_deg: 0.1
    command_lifetime: $watchdog         # s for which a command holds; give the motor driver's watchdog the same

/**/controller_node:
  ros__parameters:
    gains:                        # from each actuator's unit, to that of its topic actuators/NAME
$gains
