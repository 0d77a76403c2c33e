"""Fault detection: what the sensors and the actuators can be trusted with."""
