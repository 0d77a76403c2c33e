"""Map features, drawn in metres north and east of a datum."""

import json

import numpy as np
import shapely

from dock_planner.harbour.harbour import HarbourFile, build_harbour
from dock_planner.harbour.maps.chart import Chart
from dock_planner.harbour.maps.datum import Datum
from dock_planner.harbour.maps.reading import read_maps

DATUM = Datum(60.0, 10.0)
METRES_PER_DEGREE = (111_412.3, 55_800.0)  # of latitude and of longitude at 60° N on WGS 84, as tables give
BASIN = [(0, 0), (40, 0), (40, 30), (0, 30)]
ISLAND = [(20, 10), (24, 10), (24, 14)]


def position(north, east):
    return [10 + east / METRES_PER_DEGREE[1], 60 + north / METRES_PER_DEGREE[0]]


def feature(shape, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": shape, "coordinates": coordinates},
    }


def polygon(*rings, **properties):
    return feature(
        "Polygon", [[position(*point) for point in [*ring, ring[0]]] for ring in rings], **properties
    )


def line(*points, **properties):
    return feature("LineString", [position(*point) for point in points], **properties)


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def corners(ring):
    return sorted(map(tuple, np.round(ring, 2).tolist()))


class Imported:
    def __init__(self, *paths, datum=DATUM, **options):
        chart = Chart(read_maps(paths), datum, **options)
        self.datum, self.fates, self.file = chart.datum, chart.fates, HarbourFile(**chart.content)
        self.became = [fate.became for fate in chart.fates]
        self.water = build_harbour(self.file, "map").water

    def is_afloat(self, north, east):
        return shapely.contains_xy(self.water, north, east)
