"""The state machine, and a class for each phase."""
