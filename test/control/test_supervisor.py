import pytest
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import Decision, Outcome, Phase, Task
from dock_planner.control.supervisor import Circumstances, Supervisor
from dock_planner.planning.request import PlanStatus

CALM, PLANNED = Circumstances(), Circumstances(time_to_go=50.0)
MISSING = Circumstances(time_to_go=50.0, objection="it would miss")
CROSSED = Circumstances(time_to_go=50.0, blocker="Heron")
LEAVING, LEFT = Circumstances(time_to_go=50.0, leaves=True), Circumstances(has_left=True)
BLIND = Circumstances(has_odometry=False)


def refused(status, **more):
    return Circumstances(refusal=Decision(0.0, 1, "goal", status, "a reason", "", 0.1, 0.0), **more)


def live(*situations, seconds=1.0, task=Task.DOCK):
    supervisor = Supervisor(ControllerSettings(max_tries=2, patience=10), 0.0, task=task)
    phases = []
    for index, situation in enumerate(situations, start=1):
        supervisor.update(index * seconds, situation)
        phases.append(supervisor.phase.value)
    return supervisor, phases


def test_docks_at_the_second_try():
    supervisor, phases = live(
        BLIND,
        CALM,
        PLANNED,
        MISSING,
        CALM,
        Circumstances(backed_out=True),
        PLANNED,
        Circumstances(at_berth=True),
    )
    assert " ".join(phases) == "wait_for_data plan approach go_around go_around plan approach docked"
    assert (supervisor.outcome, supervisor.tries) == (Outcome.DOCKED, 2)


def test_another_try_waits_for_a_plan_and_for_the_objection_to_pass():
    phases = live(CALM, PLANNED, MISSING, PLANNED, Circumstances(backed_out=True), MISSING, PLANNED)[1]
    assert phases[2:] == ["go_around", "go_around", "plan", "plan", "approach"]


@pytest.mark.parametrize(("stalled", "phase"), [(30.0, "go_around"), (50.0, "plan")])
def test_a_vessel_that_is_clear_but_not_back_is_planned_for_once_it_is_stuck(stalled, phase):
    beyond = Circumstances(backed_out=True, is_back=False, stalled=stalled)
    assert live(CALM, PLANNED, MISSING, beyond)[1][-1] == phase


def test_undocks():
    supervisor, phases = live(CALM, LEAVING, LEAVING, LEFT, task=Task.UNDOCK)
    assert phases == ["plan", "depart", "depart", "undocked"]
    assert supervisor.outcome is Outcome.UNDOCKED


def test_leaving_one_berth_for_another_is_no_outcome_and_costs_no_try():
    supervisor, phases = live(CALM, LEAVING, LEFT, PLANNED)
    assert phases == ["plan", "depart", "plan", "approach"]
    assert (supervisor.outcome, supervisor.tries) == (Outcome.PENDING, 1)


def test_giving_way_names_the_vessel_and_costs_no_try():
    supervisor, phases = live(CALM, *[PLANNED, CROSSED] * 3)
    assert phases[1:] == ["approach", "hold"] * 3
    assert (supervisor.tries, supervisor.detail) == (0, "giving way to 'Heron'")


@pytest.mark.parametrize("pattern", [[PLANNED, CROSSED], [refused(PlanStatus.TRAFFIC)]])
def test_traffic_that_outlasts_the_patience_blocks_the_goal(pattern):
    assert live(CALM, *pattern * 20)[0].outcome is Outcome.BLOCKED


def test_an_approach_and_a_go_around_each_have_a_deadline():
    supervisor, phases = live(CALM, *[PLANNED] * 3, CALM, CALM, CALM, seconds=100)
    assert phases == ["plan", "approach", "approach", "go_around", "go_around", "go_around", "plan"]
    assert "another try" in supervisor.detail


def test_odometry_that_comes_and_goes_uses_up_the_tries():
    supervisor, _ = live(*[CALM, PLANNED, BLIND] * 4)
    assert (supervisor.outcome, supervisor.tries) == (Outcome.OUT_OF_TRIES, 2)


@given(
    st.lists(
        st.sampled_from([CALM, PLANNED, MISSING, BLIND, CROSSED, Circumstances(backed_out=True)]),
        min_size=1,
        max_size=6,
    )
)
def test_every_goal_ends_whatever_repeats(pattern):
    assert live(*pattern * 100, seconds=10)[0].outcome is not Outcome.PENDING


def test_does_not_begin_an_approach_that_is_unsafe():
    assert live(CALM, MISSING)[0].tries == 0


@pytest.mark.parametrize(
    ("wind", "outcome"), [("", Outcome.OUT_OF_TRIES), ("3 m/s", Outcome.WIND_TOO_STRONG)]
)
def test_gives_up_after_the_last_try_and_names_the_wind(wind, outcome):
    last = Circumstances(time_to_go=50.0, objection="it would miss", strong_wind=wind)
    supervisor, _ = live(CALM, PLANNED, MISSING, Circumstances(backed_out=True), PLANNED, last, PLANNED)
    assert (supervisor.phase, supervisor.outcome) == (Phase.ABORT, outcome)
    assert wind in supervisor.detail
    assert "it would miss" in supervisor.detail


def test_waits_for_a_wind_to_ease():
    assert live(CALM, refused(PlanStatus.WIND_TOO_STRONG), CALM, PLANNED)[1] == [
        "plan",
        "hold",
        "hold",
        "approach",
    ]


def test_waits_only_as_long_as_its_patience():
    supervisor, phases = live(CALM, *[refused(PlanStatus.NOT_FOUND)] * 3, seconds=3)
    assert phases == ["plan", "hold", "hold", "abort"]
    assert (supervisor.outcome, supervisor.detail) == (Outcome.NO_PLAN, "no plan: a reason")


def test_does_not_wait_for_a_blocked_berth():
    assert live(CALM, refused(PlanStatus.BERTH_BLOCKED))[0].outcome is Outcome.NO_PLAN


def test_a_failed_solve_does_not_end_an_approach():
    assert live(CALM, PLANNED, refused(PlanStatus.TIMEOUT, time_to_go=50.0))[1][-1] == "approach"


def test_stale_odometry_breaks_off_and_then_fails_the_goal():
    assert live(CALM, PLANNED, BLIND, CALM)[1][2:] == ["wait_for_data", "plan"]
    assert live(CALM, PLANNED, BLIND, BLIND, seconds=40)[0].outcome is Outcome.NO_ODOMETRY


def test_a_goal_that_waits_in_vain_for_sound_odometry_names_it():
    supervisor, _ = live(CALM, *[Circumstances(objection="it slid", bad_odometry="it slid")] * 3, seconds=5)
    assert (supervisor.outcome, supervisor.detail) == (Outcome.NO_ODOMETRY, "it slid")
