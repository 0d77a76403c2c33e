"""What a demonstration leaves behind: the log, a picture, the report and perhaps a bag."""

from pathlib import Path

from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.summary import summarise
from dock_planner.simulation.track import log_files, save_track


def result_paths(scenario: Scenario, folder: Path, *, record: bool) -> dict[str, Path]:
    """By their kinds. They are to be claimed before the run."""
    log, tuning = log_files(folder / f"{scenario.name}.csv")
    endings = {"picture": ".png", **({"bag": "_bag"} if record else {}), "report": ".html"}
    others = {kind: folder / f"{scenario.name}{ending}" for kind, ending in endings.items()}
    return {"log": log, "tuning": tuning, **others}


def save_results(run: Run, folder: Path, *, record: bool) -> str:
    """Returns the verdict, and where the files are."""
    # Slow to import, and a simulator that leaves no files needs none of them.
    from dock_planner.logs.bag_writer import save_bag
    from dock_planner.report.drawing import save_figure
    from dock_planner.report.page import save_run_page
    from dock_planner.report.run_picture import run_figure

    name, paths = run.scenario.name, result_paths(run.scenario, folder, record=record)
    save_track(run.log, paths["log"])
    save_figure(run_figure(run), paths["picture"])
    if record:
        save_bag(run, paths["bag"])
    save_run_page(run.scenario, run, paths["report"])
    summary, files = summarise(run), (f"{kind:8}{path}" for kind, path in paths.items())
    return "\n  ".join([f"{name}: {summary}", *summary.describe_events(), *files])
