"""From a warm start to a verified plan: the cost, the collocation, and mending what is wrong."""
