"""One receiver among those that share the position's topic, told apart by `frame_id`."""

from dock_planner.wire.parts import Unusable

MEMORY = 3.0  # s for which one that has been heard counts as there
ARDUPILOTS_OTHERS = tuple("12345678")  # its DDS numbers them, from 0


class Receivers:
    """Their antennas stand apart, and `odometry.sensor` is the place of one, so none is guessed at."""

    def __init__(self, chosen: str) -> None:
        self._chosen = chosen
        self._heard: dict[str, float] = {}

    def admits(self, frame: str, now: float) -> bool:
        self._heard = {name: at for name, at in self._heard.items() if abs(now - at) < MEMORY} | {frame: now}
        if chosen := self._chosen or ("0" if frame == "0" or frame in ARDUPILOTS_OTHERS else ""):
            if chosen not in self._heard:
                raise Unusable(f"positions that are not in the frame {chosen!r}; check odometry.receiver")
            return frame == chosen
        if len(self._heard) > 1:
            raise Unusable("positions in several frames on one topic; name one in odometry.receiver")
        return True
