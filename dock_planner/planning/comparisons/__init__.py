"""The planner, measured beside a plain baseline and the paper."""
