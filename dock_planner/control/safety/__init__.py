"""The ways to keep off the shore, and the chance that they fail."""
