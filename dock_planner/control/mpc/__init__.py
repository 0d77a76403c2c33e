"""Model predictive control: the optimal control problem, its solver, and the references that it tracks."""
