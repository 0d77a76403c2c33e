"""Where the vessel and its actuators are, what the wind does, and how far all that can be believed."""
