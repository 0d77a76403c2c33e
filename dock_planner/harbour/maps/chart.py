"""Puts a map's features together as a harbour, and says what became of each."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely

from dock_planner.harbour.maps import PIER_WIDTH, shapes, sketch
from dock_planner.harbour.maps.coast import disc, known_radius, sea_within
from dock_planner.harbour.maps.datum import OUT_OF_REACH, REACH, Datum
from dock_planner.harbour.maps.features import Feature
from dock_planner.harbour.maps.tags import Meaning, Role, meaning_of
from dock_planner.support.errors import InputError, blaming

SEA_RADIUS = 500.0  # m from the datum, where no radius is given
AFLOAT = 0.8  # of its area in the water, from which ground stands in it
TOUCHING = 1e-3  # m^2; what overlaps the water by less only shares its edge
FATES = WATER, OBSTACLE, BERTH, LEFT_OUT = "water", "obstacle", "berth", "left out"
ORIGIN = shapely.Point(0, 0)
FROM_SHORE = Meaning(Role.OBSTACLE, "a line that reaches the shore; for a berth, give it kind=berth")

FLOATING_POOL = Meaning(Role.OBSTACLE, "a swimming pool in other water", is_mapped=True)
ON_THE_EDGE = 0.05  # m within which a chart's shore line is the water's own edge


class Fate(NamedTuple):
    feature: str
    became: str
    reason: str


@dataclass(eq=False)
class _Item:
    feature: Feature
    meaning: Meaning
    became: str = LEFT_OUT
    remark: str = ""

    @property
    def role(self) -> Role:
        return self.meaning.role

    @property
    def geometry(self) -> shapely.Geometry:
        return self.feature.geometry


class Chart:
    """`content` is that of the harbour's file. With a `radius`, only water that near the datum is kept."""

    def __init__(
        self,
        features: Sequence[Feature],
        datum: Datum | None = None,
        radius: float | None = None,
        pier_width: float = PIER_WIDTH,
    ) -> None:
        self._radius, self._pier_width = radius, pier_width
        self._items = []
        for feature in features:
            with blaming(feature.label):
                self._items.append(_Item(feature, meaning_of(feature)))
        sources = self._with(Role.COAST, Role.WATER) or [self._stand_in_for_water(datum)]
        self._tell_piers_from_berths(sources)
        self.datum = datum or _likely_datum(self._with(Role.BERTH) or sources)
        berths = self._berths()
        water = self._water(sources, berths)
        self._offshore = water.buffer(-ON_THE_EDGE) if self._with(Role.SHORE) else water
        self._require_no_solid_lost(water)
        sources = [item for item in sources if item.meaning is not FLOATING_POOL]
        solids = [self._solid(item, water) for item in self._items if item not in sources]
        obstacles = [*map(shapes.outline_of, water.interiors)]
        obstacles += [ring for solid in solids if solid for ring in shapes.rings_of(solid)]
        self.content = {"water": shapes.outline_of(water.exterior), "obstacles": obstacles, "berths": berths}

    @property
    def fates(self) -> list[Fate]:
        """In the order of the features."""
        return [
            Fate(item.feature.label, item.became, "; ".join(filter(None, [item.meaning.reason, item.remark])))
            for item in self._items
        ]

    @property
    def losses(self) -> list[str]:
        """A sentence for each water, or solid thing, that is missing from the harbour for want of a shape."""
        return [f"{item.feature.label}: {item.meaning.reason}" for item in self._items if item.meaning.lost]

    @property
    def uses_openstreetmap(self) -> bool:
        return any("@id" in item.feature.tags for item in self._items if item.became != LEFT_OUT)

    def _with(self, *roles: Role) -> list[_Item]:
        return [item for item in self._items if item.role in roles]

    def _stand_in_for_water(self, datum: Datum | None) -> _Item:
        """The largest of the likeliest kind, unless a berth or the datum lies in another."""
        largest = self._largest_likely_water()
        usual, items = largest.geometry, self._with(Role.LIKELY_WATER, Role.SHAPE)
        named = _geometries(self._with(Role.LIKELY_WATER))
        # What overlaps the usual one is an island in it, or the land round it.
        apart = [each for each in _geometries(items) if not each.intersects(usual)]
        berths = _geometries(self._with(Role.BERTH) or self._with(Role.LIKELY_BERTH))
        chosen, place = sketch.water_at_berth(berths, named, [usual, *apart]), "a berth"
        if chosen is None and datum:  # it is often ashore, and may be in a boathouse
            rivals = [each for each in apart if each in named or each.area > usual.area]
            chosen, place = sketch.water_at_datum(datum, rivals), "the datum"
        if chosen is None or chosen is usual:
            return largest
        item = next(item for item in items if item.geometry is chosen)
        largest.remark, item.remark = "", f"it holds {place}"
        return item

    def _largest_likely_water(self) -> _Item:
        remarks = {
            Role.LIKELY_WATER: "the largest so named",
            Role.SHAPE: "the largest",
            Role.MARINA: "for want of any other water, though a marina's outline may take in land",
        }
        for role, remark in remarks.items():
            if candidates := self._with(role):
                largest = max(candidates, key=lambda item: item.geometry.area)
                largest.remark = remark
                return largest
        found = Counter(item.meaning.reason for item in self._items).most_common(5)
        raise InputError(
            "no water: it needs a polygon with natural=water or kind=water, or a coastline; found "
            + (", ".join(f"{count} × {reason}" for reason, count in found) or "no features")
        )

    def _tell_piers_from_berths(self, waters: list[_Item]) -> None:
        standing = self._with(Role.OBSTACLE, Role.FENCE, Role.SHAPE, Role.LIKELY_WATER)
        shore, solids = _geometries(waters), [item for item in standing if item not in waters]
        while shore or solids:  # a finger may begin at a pier that has only just been told
            lines = self._with(Role.LIKELY_BERTH)
            are_piers = sketch.reach_shore(_geometries(lines), shore, _geometries(solids))
            shore, solids = [], list(compress(lines, are_piers))
            for pier in solids:
                pier.meaning = FROM_SHORE
        for item in self._with(Role.LIKELY_BERTH):
            item.meaning = item.meaning._replace(role=Role.BERTH)

    def _berths(self) -> dict[str, dict[str, float]]:
        berths: dict[str, dict[str, float]] = {}
        for item in self._with(Role.BERTH):
            with blaming(item.feature.label):
                if not item.feature.name or item.feature.name in berths:
                    raise InputError("a berth needs a `name` of its own")
                berths[item.feature.name], item.became = shapes.berth_at(item.feature, self.datum), BERTH
        return berths

    def _local(self, item: _Item) -> shapely.Geometry:
        return shapes.in_metres(item.geometry, self.datum)

    def _area(self, item: _Item) -> shapely.Geometry:
        with blaming(item.feature.label):
            if not isinstance(polygon := self._local(item), shapely.Polygon):
                raise InputError("water must be a polygon")
            return shapes.area_of(polygon, may_mend=item.meaning.is_mapped)

    def _water(self, sources: list[_Item], berths: dict[str, dict[str, float]]) -> shapely.Polygon:
        """Of those that are apart, the one at the first berth, or else the nearest to the datum."""
        areas = {item: self._area(item) for item in sources if item.role is not Role.COAST}
        coast = {item: _coastline(self._local(item)) for item in sources if item.role is Role.COAST}
        sea = self._sea(coast)
        pools = [
            item for item in areas if "swimming_pool" in map(item.feature.tags.get, ("leisure", "water"))
        ]
        others = shapely.union_all([sea, *(area for item, area in areas.items() if item not in pools)])
        for pool in pools:
            if "kind" not in pool.feature.tags and others.intersection(areas[pool]).area > TOUCHING:
                pool.meaning = FLOATING_POOL
                del areas[pool]
        self._uncut = whole = shapely.union_all([*areas.values(), sea])
        kept = whole.intersection(disc(self._radius)) if self._radius else whole
        first = next((shapely.Point(berth["north"], berth["east"]) for berth in berths.values()), ORIGIN)
        pieces = shapes.polygons_in(shapely.set_precision(kept, 10**-shapes.DECIMALS))
        water = min(pieces, key=first.distance, default=None)
        if water is None or np.hypot(*shapely.get_coordinates(water).T).max() > REACH:
            raise InputError(self._why_out_of_reach(shapely.GeometryCollection([*(areas | coast).values()])))
        for item, shape in (areas | coast).items():
            if shape.distance(water) > 10**-shapes.DECIMALS:
                item.remark = f"apart from the water at the {'first berth' if berths else 'datum'}"
            else:
                item.became = WATER
                if item in areas and self._radius and not disc(self._radius).covers(shape):
                    item.remark = f"cut off {self._radius:g} m from the datum"
        return water

    def _require_no_solid_lost(self, water: shapely.Polygon) -> None:
        """One whose shape the file lacks can be left out only if what is known of it lies ashore."""
        for item in (item for item in self._items if item.meaning.lost in (Role.OBSTACLE, Role.COAST)):
            remnant = item.feature.remnant
            gap = shapes.in_metres(remnant, self.datum).convex_hull.distance(water) if remnant else -math.inf
            if gap < self._pier_width:
                raise InputError(
                    f"{item.feature.label}: {item.meaning.reason}. It may stand in the water, so export it"
                    " whole; or if it does not, give it kind=ignore"
                )

    def _sea(self, coast: dict[_Item, shapely.LineString]) -> shapely.Geometry:
        lines, wanted = list(coast.values()), self._radius or SEA_RADIUS
        radius = min(wanted, 0.99 * known_radius(lines))
        for item in coast:
            item.remark = f"the sea, to {radius:.0f} m from the datum"
            item.remark += ", where the coastline breaks off" * (radius < wanted)
        return sea_within(lines, radius) if lines else shapely.Polygon()

    def _why_out_of_reach(self, water: shapely.Geometry) -> str:
        distance = math.inf if water.is_empty else water.distance(ORIGIN)
        if distance > REACH:
            return f"the water {OUT_OF_REACH}"
        return (
            f"the water begins {distance:.0f} m from the datum, and goes on past {REACH / 1000:g} km or"
            " has no shore within the radius; give a datum at the harbour, and a --radius that takes it in"
        )

    def _solid(self, item: _Item, water: shapely.Polygon) -> shapely.Geometry | None:
        """What it takes from the water, if anything."""
        if item.role in (Role.NOTHING, Role.BERTH, Role.MARINA):
            return None
        solid, size = self._extent(item)
        shapely.prepare(water)
        if not water.intersects(solid) or solid.intersection(water).area < TOUCHING:
            item.remark = "not in the water"
        elif solid.area > water.area - TOUCHING and water.difference(solid).area < TOUCHING:
            item.remark = "it surrounds the water"
        elif item.role is Role.GROUND and self._uncut.intersection(solid).area < AFLOAT * solid.area:
            item.remark = "land, over which the water is drawn"
        else:
            item.became, item.remark = OBSTACLE, size
            return solid
        return None

    def _extent(self, item: _Item) -> tuple[shapely.Geometry, str]:
        """As an area, and what was done to make it one."""
        if isinstance(item.geometry, shapely.Polygon) and item.role is not Role.FENCE:
            area = self._area(item)
            if item.meaning.is_mapped:
                return area, ""
            return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(area)))), ""
        shape, tagged = self._local(item), shapes.tagged_width(item.feature)
        width = tagged or item.meaning.width or self._pier_width
        line = shapes.edge_of(shape)
        if item.role is Role.SHORE:
            line = line.intersection(self._offshore)
        guessed = "" if tagged else f"{shapes.unread_widths(item.feature)}guessed to be "
        return shapes.widened(line, width), f"{guessed}{width:g} m wide"


def _geometries(items: Sequence[_Item]) -> list[shapely.Geometry]:
    return [item.geometry for item in items]


def _coastline(shape: shapely.Geometry) -> shapely.LineString:
    """A polygon is an island. Anticlockwise on a map is clockwise in (north, east)."""
    if isinstance(shape, shapely.Polygon):
        return shapely.LineString(shapely.geometry.polygon.orient(shape, -1).exterior)
    return shape


def _likely_datum(items: Sequence[_Item]) -> Datum:
    """The first berth, the middle of the coast, or that of the largest water."""
    geometries = _geometries(items)
    if coast := [item.geometry for item in items if item.role is Role.COAST]:
        point = shapely.shortest_line(whole := shapely.GeometryCollection(coast), whole.envelope.centroid)
    elif items[0].role is Role.BERTH:
        point = shapely.centroid(geometries[0])
    else:
        point = shapely.point_on_surface(shapely.make_valid(max(geometries, key=shapely.area)))
    longitude, latitude = shapely.get_coordinates(point)[0].tolist()
    return Datum(round(latitude, 7), round(math.remainder(longitude, 360), 7))
