"""What the shapes of a drawing are, where only their places can tell. All are in (longitude, latitude)."""

from collections.abc import Sequence

import shapely
from shapely.affinity import scale

from dock_planner.harbour.maps.datum import Datum
from dock_planner.harbour.maps.shapes import edge_of, in_metres

SHORT_BY = 0.02  # of its length; a hand may begin a pier this far off the shore
ON_SHORE = 0.02  # m


def water_at_berth(
    berths: Sequence[shapely.Geometry], named: Sequence[shapely.Polygon], others: Sequence[shapely.Polygon]
) -> shapely.Polygon | None:
    """Of those `named` for water, the innermost: a "Marina" may take in the land round its "Basin"."""
    for berth in shapely.centroid(berths):
        if holding := [polygon for polygon in named if polygon.intersects(berth)]:
            return min(holding, key=shapely.area)
        if holding := [polygon for polygon in others if polygon.intersects(berth)]:
            return max(holding, key=shapely.area)
    return None


def water_at_datum(datum: Datum, polygons: Sequence[shapely.Polygon]) -> shapely.Polygon | None:
    point = shapely.Point(datum.longitude, datum.latitude)
    return max((polygon for polygon in polygons if polygon.intersects(point)), key=shapely.area, default=None)


def reach_shore(
    lines: Sequence[shapely.LineString],
    waters: Sequence[shapely.Geometry],
    solids: Sequence[shapely.Geometry],
) -> list[bool]:
    """Whether each begins or ends at the edge of the water or of a solid, or crosses it."""
    if not lines:
        return []
    longitude, latitude = lines[0].coords[0][:2]
    datum = Datum(latitude, (longitude + 180) % 360 - 180)
    wet, solid, drawn = ([in_metres(each, datum) for each in group] for group in (waters, solids, lines))
    whole = shapely.union_all([shapely.make_valid(each) for each in wet if isinstance(each, shapely.Polygon)])
    coast = [each for each in wet if not isinstance(each, shapely.Polygon)]
    parts = shapely.get_parts(shapely.get_parts(whole))
    shore = shapely.STRtree([edge_of(each) for each in (*parts, *coast, *solid)])
    # Lengthened and not widened, since a berth may well lie close alongside.
    longer = (scale(line, 1 + 2 * SHORT_BY, 1 + 2 * SHORT_BY) for line in drawn)
    return [bool(len(shore.query(line, "dwithin", ON_SHORE))) for line in longer]
