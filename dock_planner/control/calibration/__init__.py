"""The runs of a calibration, and its test of each actuator."""
