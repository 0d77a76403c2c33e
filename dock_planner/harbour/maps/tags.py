"""What a feature is: by its `kind`, else by a chart's class or OpenStreetMap's tags, its name, or its shape.

Whatever might be solid is taken to be so.
"""

import re
from enum import Enum, auto
from fnmatch import fnmatchcase
from typing import NamedTuple

import shapely

from dock_planner.harbour.maps import s57
from dock_planner.harbour.maps.features import NOT_AN_AREA, Feature
from dock_planner.support.errors import InputError, suggestion


class Role(Enum):
    WATER = auto()
    COAST = auto()  # a line with the sea on its right
    MARINA = auto()  # an area of both land and water
    OBSTACLE = auto()
    FENCE = auto()  # an obstacle along its outline only
    SHORE = auto()  # a line that is an obstacle only where it leaves the water's edge
    GROUND = auto()  # land, over which any water is drawn
    BERTH = auto()
    LIKELY_BERTH = auto()  # by its shape alone, which a pier may have too
    LIKELY_WATER = auto()  # by its name alone, which may be "Sandbank in the lake"
    SHAPE = auto()  # a polygon of which nothing is known
    NOTHING = auto()


class Meaning(NamedTuple):
    role: Role
    reason: str
    width: float | None = None  # m of a line or a point whose tags give none; None is as wide as a pier
    is_mapped: bool = False  # by others, so that the user cannot be asked to mend it
    lost: Role | None = None  # that of water or something solid, whose shape the file does not have


class Rule(NamedTuple):
    role: Role
    tags: str  # key=value, with spaces between; * stands for any text
    width: float | None = None
    unless: str = ""  # values for which it does not hold


KINDS = {"water": Role.WATER, "obstacle": Role.OBSTACLE, "berth": Role.BERTH, "ignore": Role.NOTHING}
THIN, BROAD = 0.2, 6.0  # m
IMMATERIAL_SEAMARKS = (  # any other may be solid
    "anchorage anchor_berth berth fairway navigation_line recommended_* separation_* two-way_route"
    " deep_water_* inshore_traffic_zone submarine_transit_lane waterway_axis turning_basin lock_basin dock"
    " cable_* pipeline_* depth_* sounding sand_waves spring water_turbulence dumping_ground distance_mark"
    " restricted_area precautionary_area caution_area military_area protected_area sea_area seabed_area"
    " dredged_area seaplane_landing_area pilot_boarding calling-in_point radio_station radar_line"
    " radar_range ferry_route virtual_aton small_craft_facility"
)

RULES = (  # the first that fits counts
    Rule(Role.COAST, "natural=coastline"),
    Rule(Role.OBSTACLE, "man_made=pier man_made=jetty seamark:type=pontoon"),
    Rule(Role.NOTHING, "tunnel=* location=underground location=overhead man_made=submarine_cable"),
    Rule(Role.OBSTACLE, "dock=floating dock=drydock seamark:type=floating_dock seamark:type=dry_dock"),
    Rule(Role.OBSTACLE, "man_made=breakwater man_made=groyne waterway=dam bridge=* man_made=bridge", BROAD),
    Rule(Role.OBSTACLE, "man_made=quay man_made=embankment natural=cliff", THIN),  # the line is its face
    Rule(Role.OBSTACLE, "floating=yes seamark:type=marine_farm seamark:type=obstruction"),  # even water
    Rule(
        Role.WATER,
        "natural=water water=* waterway=riverbank waterway=dock landuse=basin landuse=reservoir"
        " leisure=swimming_pool",
    ),
    Rule(Role.FENCE, "barrier=*", THIN),
    Rule(Role.MARINA, "leisure=marina harbour=* landuse=harbour seamark:type=harbour*"),
    Rule(Role.OBSTACLE, "seamark:type=*", unless=IMMATERIAL_SEAMARKS),
    Rule(
        Role.OBSTACLE,
        "man_made=* building=* bridge:support=* place=island place=islet leisure=slipway"
        " leisure=swimming_area waterway=weir waterway=lock_gate waterway=sluice_gate amenity=fountain"
        " historic=wreck historic=ship power=tower power=pole power=generator landuse=aquaculture"
        " natural=rock natural=stone natural=bare_rock natural=reef natural=shoal natural=wetland"
        " natural=mud natural=beach natural=sand mooring=buoy mooring=pile mooring=dolphin"
        " waterway=fuel waterway=boat_lift waterway=floating_barrier building:part=* aeroway=helipad"
        " attraction=* tourism=artwork historic=monument historic=memorial",
    ),
    Rule(Role.NOTHING, "natural=bay natural=strait leisure=nature_reserve leisure=fishing"),
    Rule(Role.GROUND, "natural=* landuse=* leisure=* amenity=* tourism=* historic=* waterway=boatyard"),
    Rule(
        Role.NOTHING, "highway=* railway=* waterway=* route=* boundary=* place=* power=* seamark:type=* @id=*"
    ),
)
MARK = re.compile(r"seamark:((?:buoy|beacon)_\w+):")  # a key that describes one, whose type was left out
# What is out of use is still in the way. What is `demolished:` or only `proposed:` is not.
STILL_STANDING = ("disused:", "abandoned:", "ruins:", "ruined:", "damaged:", "destroyed:", "construction:")
PATTERNS = [
    (rule, (prefix + tag).split("="))
    for rule in RULES
    for tag in rule.tags.split()
    for prefix in (("", *STILL_STANDING) if rule.role in (Role.OBSTACLE, Role.FENCE) else ("",))
]
PATTERNS_OF_KEY = {  # a town has too many features to try every pattern on each
    key: [index for index, (_, (other, _)) in enumerate(PATTERNS) if other == key] for _, (key, _) in PATTERNS
}
LEAST_DIMENSIONS = {Role.WATER: 2, Role.MARINA: 2, Role.GROUND: 2, Role.COAST: 1}

WORDS = {  # in a name; the first role that fits counts
    Role.OBSTACLE: "obstacle pier jetty jetties pontoon dock quay wharf wharves breakwater groyne mole wall"
    " bridge slipway boom rock buoy pile beacon dolphin wreck",
    Role.BERTH: "berth",
    Role.GROUND: "park land campus",
    Role.LIKELY_WATER: "water pond lake basin pool river canal harbour harbor marina bay cove sea reservoir"
    " lagoon loch fjord estuary creek inlet",
}
UNTITLED = re.compile(r"untitled\b.*|(line|path) \d+", re.IGNORECASE)  # as Google Earth and My Maps name one


def meaning_of(feature: Feature) -> Meaning:
    if feature.geometry is None:
        tagged = _by_kind(feature) or _by_class(feature, 2) or _by_tags(feature, 2)
        if tagged is None:
            return Meaning(Role.NOTHING, feature.why_empty)
        is_lost = tagged.role in (Role.WATER, Role.COAST, Role.OBSTACLE) and feature.why_empty != NOT_AN_AREA
        lost = tagged.role if is_lost else None
        return Meaning(Role.NOTHING, f"{tagged.reason}; {feature.why_empty}", lost=lost)
    dimensions = int(shapely.get_dimensions(feature.geometry))
    if declared := _by_kind(feature):
        return declared
    if "heading_deg" in feature.tags and dimensions < 2:
        return Meaning(Role.BERTH, "it has a heading_deg")
    mapped = _by_class(feature, dimensions) or _by_tags(feature, dimensions)
    return mapped or _by_title(feature, dimensions) or _by_shape(feature, dimensions)


def _by_kind(feature: Feature) -> Meaning | None:
    if not (kind := feature.tags.get("kind", "").casefold()):
        return None
    if kind not in KINDS:
        raise InputError(f"unknown kind '{kind[:40]}'; {suggestion(kind, KINDS)}")
    return Meaning(KINDS[kind], f"kind={kind}")


def _by_class(feature: Feature, dimensions: int) -> Meaning | None:
    """Of an object on a nautical chart."""
    if "objl" not in feature.tags:
        return None
    text = feature.tags["objl"].removesuffix(".0")[:40]
    code = int(text) if text.isdecimal() else 0
    name = (s57.WATERS | s57.SHORES | s57.IMMATERIAL).get(code)
    role, reason, width = Role.OBSTACLE, f"OBJL {text}" + (f" ({name})" if name else ""), None
    if code in s57.IMMATERIAL or (code in s57.WATERS and dimensions < 2):
        role = Role.NOTHING
    elif code in s57.WATERS and feature.tags.get("drval1", "").startswith("-"):  # its least depth
        reason += ", which dries"
    elif code in s57.WATERS:
        role = Role.WATER
    elif code in s57.SHORES and dimensions == 1:
        role, width = Role.SHORE, BROAD if feature.tags.get("catslc") in s57.BROAD_WORKS else None
    return Meaning(role, reason, width, is_mapped=True)


def _by_tags(feature: Feature, dimensions: int) -> Meaning | None:
    tags = {key: value.casefold() for key, value in feature.tags.items()}
    if mark := next(filter(None, map(MARK.match, tags)), None):
        tags.setdefault("seamark:type", mark[1])
    for index in sorted(index for key in tags for index in PATTERNS_OF_KEY.get(key, ())):
        rule, (key, pattern) = PATTERNS[index]
        exceptions = ("no", *rule.unless.split())
        if not fnmatchcase(tags[key], pattern) or any(fnmatchcase(tags[key], each) for each in exceptions):
            continue
        role, reason = rule.role, "no tag that bears on a boat" if key == "@id" else f"{key}={tags[key][:40]}"
        if dimensions < LEAST_DIMENSIONS.get(role, 0):
            role, reason = Role.NOTHING, f"{reason}, but not as an area" if role is Role.WATER else reason
        elif role is Role.OBSTACLE and tags.get("area") == "no":
            role = Role.FENCE
        elif role is Role.FENCE and tags.get("area") == "yes":
            role = Role.OBSTACLE
        return Meaning(role, reason, rule.width, is_mapped=True)
    return None


def _by_title(feature: Feature, dimensions: int) -> Meaning | None:
    others = (Role.BERTH,) if dimensions < 2 else (Role.GROUND, Role.LIKELY_WATER)
    for title, whose in zip(feature.titles, ("its name", "its folder's name"), strict=False):
        for role in (Role.OBSTACLE, *others):
            if found := _word_for(role, title):
                # A "Park jetty" is no park, but a "Pier basin" may be the water: its size must tell.
                is_open = role is Role.OBSTACLE and dimensions == 2
                is_torn = role is Role.OBSTACLE and _word_for(Role.BERTH, " ".join(feature.titles))
                advice = "; for a berth, give it kind=berth" if is_torn else ""
                return None if is_open else Meaning(role, f"'{found}' in {whose}{advice}")
    return None


def _word_for(role: Role, title: str) -> str | None:
    words, known = re.findall(r"[^\W\d_]+", title.casefold()), set(WORDS[role].split())
    return next((word for word in words if {word, word.removesuffix("s")} & known), None)


def _by_shape(feature: Feature, dimensions: int) -> Meaning:
    if dimensions == 2:
        return Meaning(Role.SHAPE, "a polygon with no kind")
    if dimensions == 0:
        if found := _word_for(Role.OBSTACLE, " ".join(feature.tags.values())):
            return Meaning(Role.OBSTACLE, f"'{found}' in its properties")
        return Meaning(Role.NOTHING, "a point with no kind; a berth needs a heading_deg")
    is_named = feature.name and not (feature.titles and UNTITLED.fullmatch(feature.name))
    if not is_named or shapely.get_num_coordinates(feature.geometry) != 2:
        return Meaning(Role.OBSTACLE, "a line with no kind; a berth has two points and a name")
    if _word_for(Role.BERTH, feature.name) and not _word_for(Role.OBSTACLE, feature.name):
        return Meaning(Role.BERTH, "'berth' in its name")
    return Meaning(Role.LIKELY_BERTH, "a named line of two points; for a pier, give it kind=obstacle")
