"""The README's commands and examples run as they are printed, and the manual's links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
SETTING_UP = {"cd", "git", "make", "pip", "ros2"}  # these need a network, a checkout or an installed ROS
TIMEOUT = 500  # s; a first start compiles the solvers


def blocks(languages):
    """The language and the text of each of the README's fenced blocks in one of `languages`."""
    return re.findall(f"(?ms)^```({languages})\n(.*?)^```", README.read_text(encoding="utf-8"))


def commands():
    """The words of each, in order. In a console block, only a line behind the prompt is one."""
    for language, text in blocks("sh|console"):
        for line in text.replace("\\\n", " ").splitlines():
            if language == "sh" or line.startswith("$ "):
                parts = line.removeprefix("$ ").split("&&")
                yield from filter(None, (shlex.split(part, comments=True) for part in parts))


def run_python(arguments, folder):
    result = subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, text=True, timeout=TIMEOUT
    )
    assert result.returncode == 0, f"{arguments}\n{result.stdout}{result.stderr}"


def anchors(page):
    headings = re.findall("^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_commands_succeed_one_after_another(tmp_path):
    ours = [words for words in commands() if Path(words[0]).name not in SETTING_UP]
    assert {Path(words[0]).name for words in ours} == {"dock-planner"}
    for words in ours:
        run_python(["-m", "dock_planner", *words[1:]], tmp_path)


def test_the_python_examples_run(tmp_path):
    examples = [text for _, text in blocks("python")]
    assert examples
    run_python(["-c", "\n".join(examples)], tmp_path)


@pytest.mark.parametrize("page", [README, *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_no_link_is_dead(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
