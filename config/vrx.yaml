# The WAM-V of the VRX simulator, for boat.launch.py. See docs/autopilots.md.
/**:
  ros__parameters:
    use_sim_time: true
    scenario: vrx/scenario.yaml
    odometry:
      format: fix_imu
      datum: [-33.724223, 150.679736]  # the origin of the world sydney_regatta
      sensor: [-0.85, 0.0]
      fix_error: [0.0, 0.0, 0.0]       # its fix is exact, but calls itself plain and has no covariance
    wind:
      format: vrx                      # or none, in competition mode
    topics:
      fix: /wamv/sensors/gps/gps/fix
      imu: /wamv/sensors/imu/imu/data
      wind_speed: /vrx/debug/wind/speed
      wind_direction: /vrx/debug/wind/direction
    noise:
      position: 0.03                   # waves sway the antenna
      heading_deg: 0.1
      yaw_rate_deg: 0.6                # the gyro's noise and bias

/**/controller_node:
  ros__parameters:
    outputs:
      left: {topic: /wamv/thrusters/left/thrust, unit: newtons}
      right: {topic: /wamv/thrusters/right/thrust, unit: newtons}
