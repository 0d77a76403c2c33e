"""When to ask the planner for a trajectory, from where, and in which wind."""
