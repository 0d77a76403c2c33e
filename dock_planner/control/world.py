"""One snapshot of all that is not the vessel. Each cycle takes its own, so any of it may change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dock_planner.harbour.alongside import onto_fenders
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.harbour.traffic import Boat
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION
from dock_planner.support.arrays import Array


@dataclass(frozen=True, eq=False)
class World:
    """In the `Vessel`'s frame. The *chart* is one with no traffic."""

    ship: Ship  # from whose hull clearances are taken
    surroundings: Surroundings  # the shore, and other vessels
    goal: Array | None = None  # the state at the berth, if the vessel is bound for one
    time: float = 0.0
    onto: Array | None = None  # the unit vector (ahead, starboard) to the fenders on which it is to lie there

    @property
    def berth(self) -> Array:
        assert self.goal is not None
        return self.goal

    def clearance(self, state: Array) -> float:
        """From the hull to the shore."""
        return float(self.surroundings.harbour.clearance(self.ship, state))

    def offshore(self, state: Array) -> Array:
        """The unit vector away from the nearest shore, which is where an onshore wind comes from."""
        return self.surroundings.harbour.offshore(state[POSITION])

    def at(self, time: float, boats: Sequence[Boat], clearance: float) -> "World":
        """No boat's standoff exceeds the hull's `clearance`, or one that passed would push it ashore."""
        around = self.surroundings.with_boats(boats).within(clearance) if boats else self.surroundings
        return replace(self, surroundings=around, time=time)

    def without_traffic(self) -> "World":
        return replace(self, surroundings=self.surroundings.with_boats(()))

    def with_fenders_at(self, state: Array, reach: float = 0.0) -> "World":
        """With those to lean on that `Harbour.fenders_at` finds; or else as it is."""
        fenders = self.surroundings.harbour.fenders_at(self.ship, state, reach)
        return (
            replace(self, surroundings=self.surroundings.leaning_on(fenders, state[POSITION]))
            if fenders
            else self
        )

    def bound_for(self, berth: Array | None) -> "World":
        """Of a chart."""
        bare = replace(self, surroundings=self.surroundings.bare, goal=berth, onto=None)
        if berth is None:
            return bare
        return replace(
            bare.with_fenders_at(berth), onto=onto_fenders(self.ship, self.surroundings.harbour, berth)
        )

    def with_room_at(self, state: Array, **least: float) -> "World":
        """With the standoffs of boats that lie beside that pose shrunk; see `Surroundings.beside`."""
        return replace(self, surroundings=self.surroundings.beside(self.ship, state, **least))
