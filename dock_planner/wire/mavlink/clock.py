"""From the flight controller's clock to ours."""

from collections import deque

MEMORY = 10.0  # s, in which two crystals drift apart by a millisecond at most
REBOOT = 1.0  # s by which its time must go back; less is a packet out of order


class BootClock:
    """The message that came soonest after it was stamped gives the offset; the others were held up.

    That leaves out the link's least delay, which the controller estimates with the rest of the latency.
    """

    def __init__(self) -> None:
        self._least: deque[tuple[float, float]] = deque()  # arrivals, with rising offsets
        self._latest = 0.0

    def has_restarted(self, boot_time: float) -> bool:
        return boot_time < self._latest - REBOOT

    def add(self, boot_time: float, arrival: float) -> None:
        self._latest, offset = boot_time, arrival - boot_time
        while self._least and self._least[-1][1] >= offset:
            self._least.pop()
        self._least.append((arrival, offset))
        while self._least[0][0] < arrival - MEMORY:
            self._least.popleft()

    def ours(self, boot_time: float) -> float:
        return boot_time + self._least[0][1] if self._least else float("nan")
