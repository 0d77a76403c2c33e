"""The autopilot: estimator, tracker, supervisor, and the decision when to plan."""
