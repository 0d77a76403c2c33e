"""Harbours from maps: readers give features, their tags say what each is, and a chart puts them together."""
