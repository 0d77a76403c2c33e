"""Rough routes to the berth, by the moves that a vessel can make."""
