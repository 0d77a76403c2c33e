"""ArduPilot Rover over plain MAVLink."""
