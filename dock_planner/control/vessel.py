"""The ship, its waters and its solvers: what outlasts a goal. All in the pilot's frame."""

from dock_planner.control.lookout import Lookout
from dock_planner.control.tracker import Tracker
from dock_planner.harbour.harbour import Harbour
from dock_planner.harbour.shore import Shore
from dock_planner.ship.particulars import Ship
from dock_planner.support.arrays import Array


class Vessel:
    def __init__(self, ship: Ship, harbour: Harbour, kicks: bool) -> None:
        shore = Shore(harbour)
        self.ship, self.harbour = ship, harbour
        self.tracker = Tracker(ship, shore, kicks)
        self.lookout = Lookout(ship, shore, kicks)
        self.berth_lookout = Lookout(ship, shore, kicks)  # for a ship that is imagined at the berth

    def clearance(self, state: Array) -> float:
        return float(self.harbour.clearance(self.ship, state))
