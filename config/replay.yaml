# For replay.launch.py. To replay a boat's bag, give that boat's parameter file instead.
/**:
  ros__parameters:
    scenario: M1
