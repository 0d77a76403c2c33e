"""Sensors in; the estimate and the world out."""
