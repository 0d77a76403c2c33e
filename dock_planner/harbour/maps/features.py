"""What every kind of map file is read into."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import shapely

from dock_planner.support.errors import InputError

NO_GEOMETRY = "it has no geometry"
NOT_AN_AREA = "a relation that is not an area"
UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True, eq=False)
class Feature:
    """A point, a line or a polygon, in (longitude, latitude); or none of them, and why."""

    place: str  # in its file, as in `features.3` or `way/17`
    tags: Mapping[str, str]
    geometry: shapely.Geometry | None = None
    why_empty: str = NO_GEOMETRY
    titles: tuple[str, ...] = ()  # its name and its folders', where a format has little else to tell its kind
    remnant: shapely.Geometry | None = None  # the points that the file has of an outline that it lacks

    @property
    def label(self) -> str:
        name = self.name[:60]
        return f"{self.place} ({name})" if name else self.place

    @property
    def name(self) -> str:
        return UNPRINTABLE.sub("", " ".join(self.tags.get("name", "").split()))

    def parts(self) -> Iterator["Feature"]:
        """Each with a single geometry, which is on the Earth."""
        if self.geometry is None or self.geometry.is_empty:
            yield replace(self, geometry=None)
        elif hasattr(self.geometry, "geoms"):
            for part in self.geometry.geoms:
                yield from replace(self, geometry=part).parts()
        else:
            for longitude, latitude in shapely.get_coordinates(self.geometry).tolist():
                if not (abs(longitude) <= 360 and abs(latitude) <= 90):
                    raise InputError(
                        f"{self.label}: {longitude:g}, {latitude:g} is not a longitude and a latitude,"
                        " in that order and in degrees"
                    )
            yield self


def given_berth(name: str, latitude: float, longitude: float, heading_deg: float) -> Feature:
    tags = tidy_tags({"kind": "berth", "name": name, "heading_deg": heading_deg})
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise InputError(f"berth {name}: {latitude:g} {longitude:g} is not a latitude and a longitude")
    return Feature("given", tags, shapely.Point(longitude, latitude))


def tidy_tags(given: Mapping[str, object]) -> dict[str, str]:
    """As text, with keys in lower case. Map editors write an unset property as empty."""
    texts = {key.strip().casefold(): str(value).strip() for key, value in given.items() if value is not None}
    return {key: text for key, text in texts.items() if text}
