"""The weights, horizons and margins of the planner and the controller; docs/tuning.md lists them.

The defaults are for a 3 m vessel that cruises at 0.35 m/s, and are scaled to any other by their units.
A value that a user gives is in real units.
"""

from typing import Any, TypeVar

import numpy as np
import yaml
from pydantic import Field

from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import Scale
from dock_planner.support.documents import Schema
from dock_planner.support.errors import InputError

POWERS = {"": (0, 0), "1/rad": (0, 0), "m": (1, 0), "1/m": (-1, 0), "m/s": (1, -1), "s/m": (-1, 1)}
POWERS |= {"s": (0, 1), "s/rad": (0, 1), "1/s": (0, -1), "s^2": (0, 2)}  # of length, and of time
ABORT_STOPS, SHORTEST_ABORT = 1.6, 12.0  # times that a crash stop takes, and s
LONGEST_HORIZON = 4.0  # times its default; the stages are too coarse for more

S = TypeVar("S", bound="Section")


def _value(default: float, unit: str, about: str, most: float = 1e6) -> Any:  # noqa: ANN401
    about = f"{about} ({unit})" if unit else about
    return Field(default=default, gt=0, le=most, description=about, json_schema_extra={"unit": unit})


class Section(Schema):
    def normalised(self: S, scale: Scale) -> S:
        """For the 3 m model, of which the vessel is a copy at that scale."""
        return self.scaled(Scale(1 / scale.length, 1 / scale.tempo), only_given=True)

    def scaled(self: S, scale: Scale, only_given: bool = False) -> S:
        factors = {}
        for name, entry in type(self).model_fields.items():
            if name in self.model_fields_set or not only_given:
                length, time = POWERS[entry.json_schema_extra["unit"]]  # type: ignore[index]
                factors[name] = scale.length**length * scale.time**time
        return self.times(**factors)


class PlannerTuning(Section):
    """The cost is the manoeuvre's duration, and these in the seconds that they are worth."""

    thrust: float = _value(0.6, "", "Each second of a shaft at its planned limit")
    angle: float = _value(0.3, "", "Each second of a rudder or a swivel at its planned limit")
    thrust_rate: float = _value(8.0, "s^2", "Each second in which a shaft moves by its limit a second")
    angle_rate: float = _value(4.0, "s^2", "The same for a rudder or a swivel")
    reversal: float = _value(3.0, "", "Each second that a shaft takes to reverse")
    acceleration: float = _value(0.1, "", "Each second of gaining the cruising speed in two lengths")
    berth_acceleration: float = _value(0.5, "", "The same at the berth, in addition")
    overspeed: float = _value(4.0, "", "Each second of 0.3 cruising speeds more than is gentle")
    room: float = _value(1.5, "m", "Clearance sought far from the berth")
    widening: float = _value(0.15, "", "Clearance sought, for each metre from the berth", 10)
    room_weight: float = _value(10.0, "", "Each second with none of that clearance")
    margin: float = _value(0.04, "m", "Kept beyond the ship file's `clearance`, for motion between knots")
    margin_weight: float = _value(4000.0, "s/m", "Depth inside the margin, at each knot")
    end: float = _value(20.0, "s", "An error at the end as large as its tolerance")
    miss: float = _value(300.0, "s", "The same beyond 0.4 of the tolerance, in addition")


class MpcTuning(Section):
    """Along a plan."""

    horizon: float = _value(40.0, "s", "Prediction horizon; less for a fully actuated vessel that stops fast")
    along_track: float = _value(0.5, "1/m", "Weight on the along-track error")
    cross_track: float = _value(1.5, "1/m", "Weight on the cross-track error")
    velocity: float = _value(3.0, "s/m", "Weight on the errors in surge and sway")
    heading: float = _value(2.0, "1/rad", "Weight on the error in heading")
    yaw_rate: float = _value(5.0, "s/rad", "Weight on the error in yaw rate")
    berth: float = _value(1.5, "", "Weight on an error as large as the docked window, at the berth")
    terminal: float = _value(5.0, "", "The same at the last stage, for a vessel that passes through")
    pace: float = _value(5.0, "", "Weight on sailing the plan slower or faster than it was timed")
    input: float = _value(0.7, "", "Weight on a normalised input's departure from the plan's")
    reserve: float = _value(2.0, "", "Weight on thrust beyond what a plan may use")
    thrust_change: float = _value(1.0, "", "Weight on the change of a thrust between stages")
    angle_change: float = _value(0.7, "1/rad", "Weight on the change of an angle between stages")
    reversal: float = _value(0.3, "1/s", "Cost of a reversal, for the time that it takes")
    overspeed: float = _value(0.04, "m/s", "By which the vessel may outrun its plan")
    speed_weight: float = _value(30.0, "s/m", "Weight on more speed than that")
    margin_share: float = _value(0.8, "", "Margin, as a share of the plan's own clearance", 1)
    margin: float = _value(1.0, "m", "The widest such margin")
    margin_weight: float = _value(35.0, "1/m", "Weight on the hull's depth inside the margin")
    touch: float = _value(15.0, "", "Weight on closing with fenders too fast, by their touch speed")
    lean: float = _value(15.0, "1/m", "Weight on the gap to the berth's fenders, on arriving")
    press: float = _value(0.15, "", "Share of the thrust that way, with which fenders are pressed", 1)
    lost: float = _value(2.5, "m", "Distance off the plan at which a try is broken off")


class StationTuning(Section):
    """While the vessel waits in open water."""

    position: float = _value(0.2, "1/m", "Weight on the distance from the station")
    velocity: float = _value(1.0, "s/m", "Weight on surge and sway")
    heading: float = _value(0.6, "1/rad", "Weight on the error in heading")
    yaw_rate: float = _value(3.0, "s/rad", "Weight on the yaw rate")
    speed: float = _value(0.2, "m/s", "Greatest speed on station")
    transit_speed: float = _value(0.35, "m/s", "Speed on the way there, for a vessel that must steer")
    transit_position: float = _value(0.1, "1/m", "Weight on the distance, on that way")
    transit_surge: float = _value(5.0, "s/m", "Weight on the error in that speed")
    transit_heading: float = _value(1.5, "1/rad", "Weight on the error in heading, on that way")
    transit_yaw_rate: float = _value(1.0, "s/rad", "Weight on the yaw rate, on that way")
    margin: float = _value(1.0, "m", "Margin from the shore and other vessels")
    margin_weight: float = _value(15.0, "1/m", "Weight on the hull's depth inside the margin")
    room: float = _value(3.0, "m", "Clearance that is sought beyond the margin")
    room_weight: float = _value(0.15, "1/m", "Weight on less")


class AbortTuning(Section):
    """The way out that is kept in hand. The margins never enter the risk, which is of harm."""

    horizon: float = _value(40.0, "s", "Horizon; or if that is less, 1.6 crash stops and at least 12 s")
    speed: float = _value(0.6, "m/s", "Greatest steerage speed that an abort seeks")
    surge: float = _value(1.0, "s/m", "Weight on the error in that speed")
    sway: float = _value(0.3, "s/m", "Weight on sway")
    yaw_rate: float = _value(1.0, "s/rad", "Weight on the yaw rate")
    input: float = _value(0.1, "", "Weight on full thrust; up to ten times that for strong drives")
    overspeed: float = _value(0.25, "m/s", "By which the vessel may outrun that speed")
    speed_weight: float = _value(15.0, "s/m", "Weight on more speed than that")
    gust: float = _value(1.5, "", "Standard deviations of the worst gust, in which it is optimised", 10)
    first_margin: float = _value(0.16, "m", "Margin in its first moments")
    first_margin_weight: float = _value(100.0, "1/m", "Weight on the hull's depth inside that")
    margin: float = _value(0.45, "m", "Margin later on, beside the position's standard deviation")
    margin_weight: float = _value(13.0, "1/m", "Weight on the hull's depth inside that")
    room: float = _value(1.5, "m", "Clearance that is sought beyond the margin")
    room_weight: float = _value(1.0, "1/m", "Weight on less")
    sea_room: float = _value(0.6, "m", "Clearance at which an abort, or a go-around, may end")


class Tuning(Schema):
    planner: PlannerTuning = PlannerTuning()
    mpc: MpcTuning = MpcTuning()
    station: StationTuning = StationTuning()
    abort: AbortTuning = AbortTuning()

    def normalised(self, ship: Ship) -> "Tuning":
        """For `ship.as_model`, at its tempo."""
        scale, tempo = _scale(ship), capability(ship).tempo
        sections = {name: section.normalised(scale) for name, section in self}
        able = capability(ship.as_model(tempo), reserve=False, tempo=tempo)
        stop, longest = able.stop(able.cruise)[1], MpcTuning().horizon
        horizons = {
            "mpc": float(np.clip(2 * stop, longest / 2, longest)) if able.is_fully_actuated else longest,
            "abort": min(max(ABORT_STOPS * stop, SHORTEST_ABORT), longest),
        }
        for name, usual in horizons.items():
            section, least, most = sections[name], min(stop, usual), LONGEST_HORIZON * usual
            if "horizon" not in section.model_fields_set:
                sections[name] = section.model_copy(update={"horizon": usual})
            elif not least * (1 - 1e-6) <= section.horizon <= most:
                span = f"{least * scale.time:.4g} s, to see a crash stop out, to {most * scale.time:.4g} s"
                raise InputError(f"tuning.{name}.horizon: for this ship it must be from {span}")
        return self.model_copy(update=sections)

    def in_force(self, ship: Ship) -> "Tuning":
        """Every value as it holds for that ship, in real units."""
        real = {name: section.scaled(_scale(ship)) for name, section in self.normalised(ship)}
        given = {name: section.model_dump(exclude_unset=True) for name, section in self}
        return self.model_copy(update={name: real[name].model_copy(update=given[name]) for name in real})

    def parameter_file(self, ship: Ship, node: str) -> str:
        """The section that gives a node these values, so that a run can be repeated from its record."""
        return yaml.safe_dump(
            {node: {"ros__parameters": {"tuning": self.in_force(ship).model_dump()}}}, sort_keys=False
        )


def _scale(ship: Ship) -> Scale:
    return Scale(ship.scale.length, capability(ship).tempo)
