"""What a strategy decides. By default it is for an underactuated vessel, which needs way to keep clear."""

import math
from functools import cached_property

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.mpc.lqr import STATE_WEIGHTS
from dock_planner.control.mpc.mpc import Mpc
from dock_planner.control.mpc.path_following import PathFollowing
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.mpc.station_keeping import ON_STATION, StationKeeping, slip_margin
from dock_planner.control.safety.ensemble import Recovery
from dock_planner.control.safety.risk import CERTAIN, Assessment, Risk
from dock_planner.control.strategies.arrival import Arrival
from dock_planner.control.strategies.berthing import Berthing
from dock_planner.control.vessel import Vessel
from dock_planner.control.world import World
from dock_planner.planning.trajectory import Trajectory
from dock_planner.support.arrays import Array

LULL = 0.8  # of the gustiness, by which a lull is below the mean wind


class Strategy:
    arrival_type: type[Arrival]
    # No model knows a reversal to the last centimetre, so even a calm has an unmodelled error.
    recovery = Recovery(directions=(-1, 1), lqr_weights=STATE_WEIGHTS, unmodelled=1 / 3)
    run_up = 0.75  # lengths from the berth that another try needs
    restarts = True  # whether the MPC may wind itself into a poor optimum, by pivoting
    holds_position = False
    thrust_weight = 1.0  # times the tuning's, along a plan

    def __init__(self, vessel: Vessel) -> None:
        self.vessel = vessel

    @cached_property
    def mpc(self) -> Mpc:
        """Made on first use, since the replanner needs none."""
        return Mpc(self.vessel, self.restarts)

    def arrival(self, plan: Trajectory, world: World, progress: float = 0.0) -> Arrival:
        kind = self.arrival_type if world.onto is None else Berthing
        return kind(self.mpc, plan, world, progress, self.thrust_weight)

    def departure(self, plan: Trajectory, world: World, progress: float) -> PathFollowing:
        return PathFollowing(self.mpc, plan, world, progress, self.thrust_weight)

    def station_keeping(self, place: Array | None) -> StationKeeping:
        return StationKeeping(self.mpc, place, ON_STATION)

    def assess_waiting(self, risk: Risk, solution: Solution, estimate: Estimate, world: World) -> Assessment:
        """In a slip an abort may settle inside and drift to a wall, so the only way out is to carry on."""
        if self._lacks_sea_room(estimate, world) and is_in_slip(self.vessel, estimate, world):
            return Assessment(CERTAIN, risk.of_sailing(solution, estimate), 0.0)
        return risk.assess(solution, estimate, world, is_waiting=True)

    def must_abort_on(self, estimate: Estimate, world: World) -> bool:
        """Whether an abort, once begun, is kept to: the vessel cannot linger beside the shore."""
        return self._lacks_sea_room(estimate, world) and not is_in_slip(self.vessel, estimate, world)

    def design_wind(self, wind: Wind, onshore: float) -> Wind:
        """By which the berth is judged. With no side thrust, one gust from the bearing `onshore` pins it."""
        return wind.in_gust(onshore)

    def touchdown(self, wind: Wind, chart: World) -> Array:
        """The state to plan for. Only on fenders may it differ from the berth's."""
        return chart.berth

    def planning_wind(self, wind: Wind, onshore: Array) -> tuple[Array, float]:
        """The wind to plan for, and the most of it. A vessel that can wait at the berth plans for a lull."""
        return wind.mean, math.hypot(*wind.mean) - LULL * wind.gustiness

    def _lacks_sea_room(self, estimate: Estimate, world: World) -> bool:
        return world.clearance(estimate.state) < self.vessel.tuning.abort.sea_room


def is_in_slip(vessel: Vessel, estimate: Estimate, world: World) -> bool:
    return slip_margin(world, estimate.state) < vessel.tuning.abort.sea_room
