"""`dock-planner demo`."""

import sys
from pathlib import Path
from typing import Any, NoReturn

import click

from dock_planner.cli import common
from dock_planner.support.errors import InputError


@click.command("demo")
@click.argument("scenario", default="M1")
@click.option("--log-dir", type=common.DIRECTORY, default="runs", help="Leave the results in this folder.")
@click.option("--record", is_flag=True, help="Leave a rosbag2 there too.")
@common.library_option
@click.option(
    "--speed", type=click.FloatRange(0.01, 1000), help="Most times real time: 1000, or 1 with the page."
)
@click.option("--page", is_flag=True, help="Give the orders yourself, on the operator's page, until Ctrl-C.")
@click.option("--page-address", metavar="IP", help="Serve the page on this address, for a phone.")
def command(
    scenario: str,
    log_dir: Path,
    record: bool,
    library: Path | None,
    speed: float | None,
    page: bool,
    page_address: str | None,
) -> None:
    """Dock through the three ROS 2 nodes, on simulated time.

    The planner, the controller and the simulator are separate processes, on a DDS domain of their own that
    stays on this computer. They leave the log, a picture and a report. SCENARIO is M1 unless given;
    single_screw, thrusters, otter, ferry and cruiser each show another vessel, call shows a whole
    call among traffic, and unsurveyed a docking by lidar where the map is wrong. With the page,
    the clock waits for your first goal, and no files are left.

    \b
    Example:
      dock-planner demo M2 --log-dir runs --record
    """
    from dock_planner.ros.local import run_until_one_ends
    from dock_planner.ros.main import why_no_ros
    from dock_planner.ros.results import result_paths, save_results
    from dock_planner.ros.stacks import simulation
    from dock_planner.simulation.scenario import load_scenario
    from dock_planner.support.files import claim_outputs

    case = load_scenario(scenario)
    if page or page_address:
        if record:
            raise InputError("--record is for a run that ends, and one with the page does not")
        _operate(page_address or "", scenario=scenario, library=library or "", speed=speed or 1)
    paths = result_paths(case, log_dir, record=record)
    claim_outputs(*paths.values())
    if reason := why_no_ros():
        from dock_planner.simulation.loop import simulate
        from dock_planner.simulation.planners import planner_for

        common.note(f"{reason}\nRunning the same loop in one process instead.")
        run = simulate(case, planner=planner_for(case, library))
        click.echo(save_results(run, log_dir, record=record))
        common.finish(run.succeeded)

    common.note("Starting planner_node, controller_node and simulator_node.")
    nodes = simulation(
        scenario=scenario,
        library=library or "",
        autostart=True,
        speed=speed or 1000,
        log_dir=log_dir,
        record=record,
    )
    earlier = _version(paths["log"])
    name, status = run_until_one_ends(nodes)
    if status == common.BAD_INPUT:  # the node has said why
        sys.exit(status)
    complete = _version(paths["log"]) != earlier
    if not complete:
        common.note(f"Error: {name} ended before the run did, with status {status}.")
    common.finish(complete and (name, status) == ("simulator_node", common.OK))


def _operate(address: str, **parameters: Any) -> NoReturn:  # noqa: ANN401
    from dock_planner.ros.local import run_until_one_ends
    from dock_planner.ros.main import why_no_ros
    from dock_planner.ros.stacks import simulation, with_page

    if reason := why_no_ros():
        raise InputError(f"the page needs the nodes, but {reason}")
    common.note("Starting planner_node, controller_node, simulator_node and operator_node.")
    name, status = run_until_one_ends(with_page(simulation(**parameters), address))
    if status == common.BAD_INPUT:  # the node has said why
        sys.exit(status)
    common.note(f"Error: {name} ended, with status {status}.")
    common.finish(False)


def _version(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None
