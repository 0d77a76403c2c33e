"""What the installation asks for, against what a boat's computer has."""

import ast
import re
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
UBUNTU = {
    "22.04": {"numpy": "1.21.5", "scipy": "1.8.0", "matplotlib": "3.5.1"},
    "24.04": {"numpy": "1.26.4", "scipy": "1.11.4", "matplotlib": "3.6.3"},
}


def bounds():
    nodes = ast.walk(ast.parse((ROOT / "setup.py").read_text(encoding="utf-8")))
    (listed,) = [n.value for n in nodes if isinstance(n, ast.keyword) and n.arg == "install_requires"]
    return {each.name: each.specifier for each in map(Requirement, ast.literal_eval(listed))}


def test_every_dependency_has_a_lower_bound():
    assert [name for name, allowed in bounds().items() if "0.0.1" in allowed] == []
    assert "3.7.2" not in bounds()["casadi"]  # its fatrop has no compl_inf_tol


def test_pip_keeps_all_of_a_systems_numerical_libraries_or_none():
    """One that was built for the system's NumPy does not load beside a newer one."""
    for system, versions in UBUNTU.items():
        assert len({version in bounds()[name] for name, version in versions.items()}) == 1, system


def test_the_recipe_for_a_new_computer_sets_up_what_it_uses_and_leaves_nothing_in_the_background():
    page = (ROOT / "docs/boat.md").read_text(encoding="utf-8")
    commands = re.sub(r" *#.*", "", "".join(re.findall(r"(?ms)^```sh\n(.*?)^```", page)))
    for steps in (
        ["python3-rosdep", "rosdep init", "rosdep update", "rosdep install"],
        ["rviz2", "rviz:=true"],
    ):
        assert sorted(steps, key=commands.index) == steps
    assert not re.search(r"(?m)[^&]&$", commands)
