"""The harbour: water, berths and clearance."""
