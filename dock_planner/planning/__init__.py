"""Trajectory planning: offline search, library, collocation and verification."""
