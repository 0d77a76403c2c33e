"""How a vessel comes to its berth. What differs between the three kinds is chosen here, once."""

from dock_planner.control.strategies.dynamic_positioning import DynamicPositioning
from dock_planner.control.strategies.pass_through import PassThrough
from dock_planner.control.strategies.pivot import Pivot
from dock_planner.control.strategies.strategy import Strategy
from dock_planner.control.vessel import Vessel


def strategy_for(vessel: Vessel) -> Strategy:
    if vessel.capability.is_fully_actuated:
        return DynamicPositioning(vessel)
    return Pivot(vessel) if vessel.capability.pivot_moment > 0 else PassThrough(vessel)
