"""A harbour from a log's scans: keyframes are chosen and registered, and the water that they saw is traced.

Points are complex, as in `harbour.scan_matching`. Lengths and times are for a 3 m ship, by Froude's law.
"""
