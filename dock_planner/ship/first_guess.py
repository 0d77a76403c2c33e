"""A first ship file from a survey, by rules of thumb.

Each hull is a slender body of the draught d at which it floats. Across the flow it carries ρπd²/2 of water
for each metre, which also gives its lift; along it, its drag is that of its midship section.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from dock_planner.ship.kinds import KINDS
from dock_planner.ship.plausibility import WATER
from dock_planner.ship.propulsors.screw import TIP_SPEED
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.survey import Survey
from dock_planner.ship.usual_response import shaft_response, steering_rate_deg, steering_response
from dock_planner.support.quantities import GRAVITY

BLOCK = 0.5  # the share of its box that a boat's hull fills under water
WATERLINES = {1: 0.85, 2: 0.45}  # beams, of one hull or of two together
SURGE_ADDED = 0.1  # of the mass
SWAY_ADDED = 0.6  # of a slender body's; the ends are shallower
GYRATION = 0.27  # lengths
SECTION_DRAG, CROSS_DRAG = 0.4, 0.8  # coefficients, on the midship section and on the side
CREEPING = (0.2, 0.05)  # the Froude numbers, in surge and in sway, below which drag is mostly linear
USUAL_FROUDE = 0.45  # at full thrust
USUAL_SPEED = 8.0  # m/s, beyond which a ship's does not grow with its length
ASTERN = 0.6  # of the thrust ahead
HEIGHT = 0.4  # beams
WALK = 0.1  # of a screw's thrust astern
BLADE_AREA, BLADE_LIFT, RACE = 0.03, 2.5, 0.9  # of the hull's side under water; a radian; of the thrust
BLADE_GAP = 0.04  # lengths behind its screw
PLANNED = 0.75  # of an actuator's travel
SINGLE_SCREW_BASE = "esso_single_screw"


class Entry(NamedTuple):
    """A line of the ship file."""

    key: str  # with dots between the levels
    value: Any
    meaning: str
    is_guess: bool = True


class FirstGuess:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._kind = survey, KINDS[survey.kind]
        self._length, self._beam, self._mass = survey.length, survey.beam, survey.mass
        self._section = survey.mass / (WATER * BLOCK * survey.length)  # m^2
        floating = self._section / (WATERLINES[self._kind.hulls] * survey.beam)
        self._draught = survey.draught or min(max(floating, survey.length / 50), survey.length / 3)
        self._wave_speed = math.sqrt(GRAVITY * survey.length)  # at a Froude number of 1
        self._drag = WATER / 2 * SECTION_DRAG * self._section  # N at 1 m/s
        usual = self._drag * min(USUAL_FROUDE * self._wave_speed, USUAL_SPEED) ** 2 / len(self._kind.drives)
        self._thrust = survey.thrust or (survey.thrust_astern or ASTERN * usual) / ASTERN
        self._thrust_astern = survey.thrust_astern or ASTERN * self._thrust
        self._drive_aft = survey.drive_aft or self._kind.drive_aft * survey.length
        self._spacing = survey.drive_spacing or self._kind.drive_spacing * survey.beam
        self._steering_deg = survey.steering_deg or self._kind.steering_deg
        self._swivel_rate_deg = steering_rate_deg(survey.length)

    def entries(self) -> list[Entry]:
        """In the order of the file."""
        model = self._mmg() if self._kind.is_mmg else self._matrix()
        drives = [*self._thrusters(), *self._rudders(), *self._response()]
        return [*self._sizes(), *model, *self._windage(), *drives, *self._tolerances()]

    def _given(self, measure: str, key: str, value: float, meaning: str) -> Entry:
        return Entry(key, value, meaning, is_guess=getattr(self._survey, measure) is None)

    def _sizes(self) -> Iterator[Entry]:
        starboard = [[ahead * self._length, abeam * self._beam] for ahead, abeam in self._kind.shape]
        port = [[ahead, -abeam] for ahead, abeam in reversed(starboard) if abeam]
        yield Entry("name", self._survey.name, "", is_guess=False)
        yield self._given("length", "length", self._length, "m")
        yield self._given("beam", "beam", self._beam, "m")
        yield Entry("outline", starboard + port, "[ahead, to starboard] of midship; all that must not touch")

    def _matrix(self) -> Iterator[Entry]:
        length, hulls = self._length, self._kind.hulls
        lift = hulls * WATER * math.pi / 2 * self._draught**2  # kg/m
        sway = self._mass + SWAY_ADDED * lift * length
        cross_flow = WATER / 2 * CROSS_DRAG * self._draught * math.sqrt(hulls)  # one hull shelters the other
        creep, drift = (froude * self._wave_speed for froude in CREEPING)
        sideways = cross_flow * length * drift
        yield Entry("model", "matrix", "", is_guess=False)
        masses = _diagonal((1 + SURGE_ADDED) * self._mass, sway, sway * (GYRATION * length) ** 2)
        meaning = f"{self._mass:g} kg and the water that moves with it, in surge, sway and yaw"
        yield Entry("mass", masses, meaning)
        linear = _diagonal(self._drag * creep, sideways, sideways * length**2 / 12)
        yield Entry("damping.linear", linear, "drag when creeping")
        by_surge = _diagonal(self._drag, lift, lift * length**2 / 4)
        yield Entry("damping.by_surge", by_surge, "drag and lift under way")
        yield Entry("damping.cross_flow", cross_flow, f"drag sideways, at a draught of {self._draught:.2g} m")

    def _mmg(self) -> Iterator[Entry]:
        """The hull's derivatives are Inoue's, for the aspect ratio k = 2d/L."""
        length, k = self._length, 2 * self._draught / self._length
        unit = WATER / 2 * length * self._draught
        mass, sway = self._mass / (unit * length), math.pi / 2 * k
        # This model has no linear drag, so its resistance is that of a harbour's speed, with that part in it.
        resistance = -2 * self._drag / unit
        yield Entry("based_on", SINGLE_SCREW_BASE, "a tanker's model, for every key that is not given here")
        yield self._given("draught", "draught", self._draught, "m")
        yield Entry("water_density", WATER, "kg/m³; 1025 at sea")
        yield self._given("mass", "inertia.m", mass, f"{self._mass:g} kg, over ρL²d/2")
        yield Entry("inertia.m_x", SURGE_ADDED * mass, "the water that moves with it, in surge")
        yield Entry("inertia.m_y", sway, "and in sway")
        yield Entry("inertia.i_z", (mass + sway) * GYRATION**2, "in yaw")
        yield Entry("inertia.x_g", 0.0, "the centre of gravity, in lengths ahead of midship")
        yield Entry("hull.x0_ahead", resistance, "resistance")
        yield Entry("hull.x0_astern", 1.5 * resistance, "")
        yield Entry("hull.y_v", -(math.pi / 2 * k + 0.7 * mass), "lift and moment in a drift and in a turn")
        yield Entry("hull.y_r", math.pi / 4 * k, "")
        yield Entry("hull.n_v", -k, "")
        yield Entry("hull.n_r", -max(0.54 * k - k**2, k / 4), "")
        yield from self._screw()

    def _screw(self) -> Iterator[Entry]:
        """The base ship's propeller and rudder, at this size and turning fast enough for the thrust."""
        base = load_ship(SINGLE_SCREW_BASE)
        screw, given = base.propeller, self._survey.propeller_diameter
        bollard = WATER * screw.kt_ahead[0] * (1 - screw.thrust_deduction)  # N over n^2 D^4
        gentle = math.pi * math.sqrt(self._thrust / bollard) / (TIP_SPEED / 2)
        diameter = given or min(max(self._length / 25, gentle), 0.45 * self._beam)
        revolutions = math.sqrt(self._thrust / bollard) / diameter**2
        astern = self._thrust_astern / self._thrust * bollard / (WATER * -screw.kt_astern[0])
        growth = (diameter / screw.diameter) ** 2
        walk = growth * base.length * base.draught / (self._length * self._draught)  # a share of the thrust
        yield self._given("propeller_diameter", "propeller.diameter", diameter, "m")
        yield Entry("propeller.wake", 0.2, "how much the hull slows the water that reaches it")
        pull = f"gives {self._thrust_astern:.0f} N astern"
        yield Entry("propeller.kt_astern", [astern * each for each in screw.kt_astern], pull)
        meaning = "a right-handed screw's walk; reverse all signs for a left"
        for key in ("side_force", "side_moment"):
            yield Entry(f"propeller.{key}", [walk * each for each in getattr(screw, key)], meaning)
        yield Entry("rudder.area", growth * base.rudder.area, "m²")
        yield self._given("drive_aft", "rudder.x", -self._drive_aft, "m ahead of midship")
        yield Entry("rudder.epsilon", 1.1, "the flow at the rudder, over that at the propeller")
        yield self._given("steering_deg", "limits.rudder_deg", self._steering_deg, "to either side")
        yield Entry("limits.rudder_rate_deg", self._swivel_rate_deg, "a second")
        yield Entry("limits.propeller", revolutions, f"revolutions a second; gives {self._thrust:.0f} N")
        yield Entry("limits.plan_rudder_deg", PLANNED * self._steering_deg, "what a plan may use", False)
        yield Entry("limits.plan_propeller", PLANNED * revolutions, "", is_guess=False)
        yield Entry("response.rudder", steering_response(self._length), "s")
        response = shaft_response(self._length, revolutions)
        yield Entry("response.propeller", response, "s, and revolutions a second")

    def _windage(self) -> Iterator[Entry]:
        height = self._survey.height or HEIGHT * self._beam
        yield self._given("height", "windage.front_area", height * self._beam, "m² above the water")
        yield self._given("height", "windage.side_area", height * self._length, "m²")
        yield Entry("windage.x", [0, -0.7, 0, 0], "force and moment, by the wind's angle")
        yield Entry("windage.y", [0.9, 0, 0], "")
        yield Entry("windage.n", [0, 0.08, 0], "")

    def _thrusters(self) -> Iterator[Entry]:
        for name, (end, side) in self._main_thrusters().items():
            key = f"thrusters.{name}"
            yield self._given("drive_aft", f"{key}.x", end * self._drive_aft, "m ahead of midship")
            abeam = Entry(f"{key}.y", side * self._spacing / 2, "m to starboard")
            yield abeam._replace(is_guess=bool(side) and self._survey.drive_spacing is None)
            yield self._given("thrust", f"{key}.ahead", self._thrust, "N at the bollard")
            yield self._given("thrust_astern", f"{key}.astern", self._thrust_astern, "N")
            if self._kind.has_rudders:
                meaning = "of its thrust astern, to starboard; it turns outward"
                yield Entry(f"{key}.walk", -side * WALK, meaning)
            elif self._steering_deg:
                yield self._given("steering_deg", f"{key}.swivel_deg", self._steering_deg, "to either side")
                yield Entry(f"{key}.swivel_rate_deg", self._swivel_rate_deg, "a second")
        if thrust := self._survey.bow_thruster:
            ahead = self._survey.bow_thruster_ahead or 0.4 * self._length
            yield self._given("bow_thruster_ahead", "thrusters.bow.x", ahead, "m ahead of midship")
            yield Entry("thrusters.bow.y", 0, "m to starboard", is_guess=False)
            yield Entry("thrusters.bow.direction_deg", 90, "a positive order pushes to starboard", False)
            yield self._given("bow_thruster", "thrusters.bow.ahead", thrust, "N at the bollard")
            yield Entry("thrusters.bow.astern", thrust, "N to port")
            yield Entry("thrusters.bow.fade_speed", 0.2 * self._wave_speed, "m/s that leave it 37% of that")

    def _rudders(self) -> Iterator[Entry]:
        if not self._kind.has_rudders:
            return
        x, area = -self._drive_aft - BLADE_GAP * self._length, BLADE_AREA * self._length * self._draught
        blade = {"area": area, "lift": BLADE_LIFT}
        blades = [
            {"x": x, "y": side * self._spacing / 2, **blade, "behind": name, "race": RACE}
            for name, (_, side) in self._kind.drives.items()
        ]
        yield self._given("steering_deg", "rudders.rudder.limit_deg", self._steering_deg, "to either side")
        yield Entry("rudders.rudder.rate_deg", self._swivel_rate_deg, "a second")
        yield Entry("rudders.rudder.blades", blades, "m, m², lift a radian, and the share of the thrust")
        yield Entry("response.rudder", steering_response(self._length), "s")

    def _main_thrusters(self) -> dict[str, tuple[int, int]]:
        return {} if self._kind.is_mmg else self._kind.drives

    def _response(self) -> Iterator[Entry]:
        for name in [*self._main_thrusters(), *["bow"] * bool(self._survey.bow_thruster)]:
            response = shaft_response(self._length, 1.0)
            yield Entry(f"response.{name}", response, "s, and shares of full throttle")

    def _tolerances(self) -> Iterator[Entry]:
        """What a crew can take lines from; and no less than a 4 m boat's, since its sensors are no better."""
        size = max(1.0, self._length / 4)
        speed = 0.07 * math.sqrt(size)
        place = {"along": 0.3 * size, "across": 0.2 * size, "heading_deg": 7}
        window = place | {"surge": speed, "sway": speed, "yaw_rate_deg": 4 / math.sqrt(size)}
        yield Entry("tolerances.docked", window, "how near to the berth counts as docked", is_guess=False)
        yield Entry("tolerances.clearance", 0.15 * size, "m that a plan keeps from the shore", is_guess=False)


def _diagonal(surge: float, sway: float, yaw: float) -> list[list[float]]:
    return [[surge, 0, 0], [0, sway, 0], [0, 0, yaw]]
