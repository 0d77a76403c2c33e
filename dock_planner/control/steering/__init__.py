"""From a course to the orders that best follow it."""
