"""Recorded runs: bags and trial files, replay, and fitting a ship to them."""
