# For simulation.launch.py. docs/ros.md lists every parameter; noise and wind are set in the scenario.
/**:
  ros__parameters:
    scenario: M1

/**/planner_node:
  ros__parameters:
    autostart: true

/**/simulator_node:
  ros__parameters:
    speed: 5.0
