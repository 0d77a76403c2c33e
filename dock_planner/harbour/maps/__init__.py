"""Harbours from maps: readers give features, their tags say what each is, and a chart puts them together."""

PIER_WIDTH = 2.0  # m, where the map gives none; here, so that a command's help need not load the rest
