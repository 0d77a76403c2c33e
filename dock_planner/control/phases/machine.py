"""The one state machine.

Every pending phase has a deadline, and every loop counts against the tries or the patience, so a goal ends.
"""

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.phases.calibrate import Calibrate
from dock_planner.control.phases.ended import Abort, Calibrated, Docked, Holding, Idle, Overridden, Undocked
from dock_planner.control.phases.following import Approach, Depart, Transit
from dock_planner.control.phases.go_around import GoAround
from dock_planner.control.phases.mission import Mission
from dock_planner.control.phases.state import Event, Pending, State, Try
from dock_planner.control.phases.waiting import Hold, Plan, WaitForData
from dock_planner.control.signals import Outcome
from dock_planner.control.world import World

# The first row that fits is taken. A class stands for its subclasses too, and `Hold` is a `Plan`.
TRANSITIONS: tuple[tuple[type[State], Event | Outcome | type[Outcome], type[State]], ...] = (
    # in         on                            to
    (State,       Event.NEW_GOAL,              WaitForData),
    (WaitForData, Event.ODOMETRY_FRESH,        Plan),
    (Pending,     Event.ODOMETRY_STALE,        WaitForData),
    (Plan,        Event.NO_TRY,                Hold),
    (Plan,        Event.APPROACH_ACCEPTED,     Approach),
    (Plan,        Event.TRANSIT_ACCEPTED,      Transit),
    (Transit,     Event.APPROACH_ACCEPTED,     Approach),
    (Plan,        Event.DEPARTURE_ACCEPTED,    Depart),
    (Plan,        Event.CALIBRATION_ACCEPTED,  Calibrate),
    (Try,         Event.GIVING_WAY,            Hold),
    (Try,         Event.BROKEN_OFF,            GoAround),
    (GoAround,    Event.GONE_AROUND,           Plan),
    (Pending,     Event.LEFT_OTHER_BERTH,      Plan),
    (Pending,     Outcome.DOCKED,              Docked),
    (Docked,      Event.HOLD_ON,               Holding),
    (Holding,     Event.HOLD_OFF,              Docked),
    (Pending,     Outcome.UNDOCKED,            Undocked),
    (Calibrate,   Outcome.CALIBRATED,          Calibrated),
    (State,       Outcome.OVERRIDDEN,          Overridden),
    (State,       Outcome.RESTRAINED,          Abort),
    (Pending,     Outcome,                     Abort),  # any other
)  # fmt: skip


class StateMachine:
    def __init__(self, mission: Mission) -> None:
        """`mission` stands in until the first goal."""
        self.mission = mission
        self.current: State = Idle(mission, "waiting for a goal")

    def begin(self, mission: Mission) -> None:
        """A try that a new goal cuts short is aborted like any other."""
        self.mission.drop_path()
        if mission.is_armed:
            mission.loiter = self.mission.loiter
        self.mission = mission
        self.fire(Event.NEW_GOAL, "waiting for odometry")

    def tick(self, now: float) -> None:
        self.mission.tick(now, self.current.waits)
        self.current.entered = min(self.current.entered, now)

    def fire(self, event: Event | Outcome | None, detail: str = "") -> None:
        """One that the table does not have for this phase changes nothing."""
        for source, trigger, target in TRANSITIONS:
            if trigger in (event, type(event)) and isinstance(self.current, source):
                if isinstance(event, Outcome):
                    self.mission.outcome = event
                previous, self.current = self.current, target(self.mission, detail)
                self.current.enter(previous)
                return

    def step(self, estimate: Estimate, world: World) -> Solution | None:
        """One cycle, with one transition at most. A phase that ends may leave the solution to the next."""
        estimate, world = self.mission.view(estimate, world)
        solution, event, detail = self.current.step(estimate, world)
        self.fire(event, detail)
        return self.current.steer(estimate, world) if event and solution is None else solution

    def reoptimise(self, estimate: Estimate, world: World) -> Solution | None:
        return self.current.reoptimise(*self.mission.view(estimate, world))
