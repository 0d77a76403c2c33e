import subprocess
import sys

SWALLOWER = """
import signal, time
from dock_planner.support.processes import insistent_interrupts

with insistent_interrupts():
    try:
        try:
            signal.raise_signal(signal.SIGTERM)
        except KeyboardInterrupt:
            print("swallowed")
        time.sleep(30)
    except KeyboardInterrupt:
        time.sleep(1.5)
        print("cleaned up")
"""


def test_a_swallowed_interruption_comes_again_and_lets_the_cleaning_up_finish():
    result = subprocess.run([sys.executable, "-c", SWALLOWER], capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stdout) == (0, "swallowed\ncleaned up\n")
