"""Docking for real vessels, in wind, in a harbour of any shape.

The names in `__all__` are the API. Every submodule is internal, and may change between releases.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dock_planner.api import (
        Autopilot,
        InputError,
        PlanResult,
        Run,
        Scenario,
        Trajectory,
        Tuning,
        load_scenario,
        plan,
        plot,
        simulate,
    )

# A source checkout would otherwise hide the message modules that the build generates elsewhere.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.2.0"
__all__ = [
    "Autopilot",
    "InputError",
    "PlanResult",
    "Run",
    "Scenario",
    "Trajectory",
    "Tuning",
    "load_scenario",
    "plan",
    "plot",
    "simulate",
]


def __getattr__(name: str) -> object:
    """The API is imported on first use, so that `--help` and the message modules do not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module("dock_planner.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
