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
        # For a ship imagined at the berth, in the present wind and in the mean. Each keeps its own guesses.
        self.lull_lookout, self.weather_lookout = Lookout(ship, shore, kicks), Lookout(ship, shore, kicks)

    def forget_escapes(self) -> None:
        for lookout in (self.lookout, self.lull_lookout, self.weather_lookout):
            lookout.forget()

    def clearance(self, state: Array) -> float:
        return float(self.harbour.clearance(self.ship, state))
