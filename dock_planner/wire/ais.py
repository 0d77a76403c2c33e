"""Other vessels from AIS sentences, of class A and B. Fields and their codes are ITU-R M.1371's.

A vessel's name is its MMSI, which is in every report; the one that is painted on it may come minutes later.
"""

import math
import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pyais
from pyais.exceptions import AISBaseException, UnknownMessageException

from dock_planner.harbour.maps.datum import Datum
from dock_planner.harbour.traffic import Sighting
from dock_planner.ship.state import POSITION, PSI, U, V, rotate, toward
from dock_planner.support.errors import InputError
from dock_planner.support.quantities import SPEED
from dock_planner.wire.axes import harbour_frame
from dock_planner.wire.messages import Message, stamped_time
from dock_planner.wire.nmea import CONTROLS
from dock_planner.wire.settings import NO_DATUM, WireSettings

SENTENCE = re.compile(rf"!\w\wVD[MO],[^$!\\*{CONTROLS}]*(?:\*\w\w)?", re.ASCII)
POSITION_REPORTS, STATIC_REPORTS = (1, 2, 3, 18, 19), (5, 19, 24)
NO_SPEED = 102.3  # kn; a course or a heading that is not available is 360° or more
STEERAGE = 0.5  # m/s, above which the course stands for a heading that is not told
ASSEMBLY = 2.0  # s within which the parts of one message come
MOST_HULLS = 10_000  # that are remembered


class Hull(NamedTuple):
    """Metres; NaN is not known."""

    length: float = math.nan
    beam: float = math.nan
    ahead: float = 0.0  # midship, from the antenna
    starboard: float = 0.0

    @classmethod
    def of(cls, report: dict[str, Any]) -> "Hull":
        """With no distance to the bow or to port, the other two are the size, and the antenna is anywhere."""
        bow, stern, port, starboard = (report[f"to_{end}"] for end in ("bow", "stern", "port", "starboard"))
        offset = ((bow - stern) / 2, (starboard - port) / 2) if bow or port else (0.0, 0.0)
        return cls(float(bow + stern) or math.nan, float(port + starboard) or math.nan, *offset)

    def about_antenna(self) -> "Hull":
        """The box that holds it, where no heading tells on which side midship lies."""
        return Hull(self.length + 2 * abs(self.ahead), self.beam + 2 * abs(self.starboard))


class AisDecoder:
    """Other sentences are passed over; those that are spoilt are counted in `dropped`."""

    def __init__(self, settings: WireSettings, dropped: Counter[str]) -> None:
        datum, self._dropped = settings.odometry.datum, dropped
        self._datum, self._harbour = (
            None if datum == NO_DATUM else Datum(*datum),
            harbour_frame(settings.harbour),
        )
        self._own = settings.ais.mmsi
        self._hulls: dict[int, Hull] = {}
        # pyais's own queue never forgets a first part, and would join it to another vessel's second.
        self._parts: dict[tuple[str, int | None, str], tuple[float, list[bytes]]] = {}

    def hear(self, message: Message, received: float) -> list[Sighting]:
        """Of either of the `AIS_TYPES`."""
        text = message.sentence if hasattr(message, "sentence") else message.data
        return self.read(text, stamped_time(message, received))

    def read(self, text: str, time: float) -> list[Sighting]:
        """A report gives only the second of its fix, so it counts from `time`."""
        found = []
        for sentence in SENTENCE.findall(text):
            try:
                found += self._take(pyais.NMEAMessage.from_string(sentence), time)
            except UnknownMessageException:
                continue
            except (AISBaseException, ValueError):
                self._dropped["an AIS sentence that is malformed"] += 1
        return found

    def _take(self, sentence: pyais.NMEAMessage, time: float) -> list[Sighting]:
        if not sentence.is_valid:
            self._dropped["an AIS sentence with a bad checksum"] += 1
            return []
        if not (parts := self._assembled(sentence, time)):
            return []
        report: dict[str, Any] = pyais.decode(*parts).asdict()
        kind, mmsi = report["msg_type"], report["mmsi"]
        if sentence.type == "VDO" and mmsi:  # a second receiver, or a repeater, gives it back as another's
            self._own = self._own or mmsi
        if sentence.type == "VDO" or (self._own and mmsi == self._own):
            return []
        if kind in STATIC_REPORTS and report.get("to_starboard") is not None:
            self._hulls.pop(mmsi, None)
            self._hulls[mmsi] = Hull.of(report)
            if len(self._hulls) > MOST_HULLS:
                del self._hulls[next(iter(self._hulls))]
        return self._sighted(report, time) if kind in POSITION_REPORTS else []

    def _assembled(self, sentence: pyais.NMEAMessage, time: float) -> list[bytes]:
        """All the parts of the message that it completes, if any."""
        if sentence.frag_cnt == 1:
            return [sentence.raw]
        self._parts = {key: each for key, each in self._parts.items() if abs(time - each[0]) < ASSEMBLY}
        key = sentence.type, sentence.seq_id, sentence.channel
        _, earlier = self._parts.pop(key, (time, []))
        parts = [*earlier, sentence.raw] if sentence.frag_num > 1 else [sentence.raw]
        if len(parts) == sentence.frag_num < sentence.frag_cnt:
            self._parts[key] = time, parts
        return parts if len(parts) == sentence.frag_num == sentence.frag_cnt else []

    def _sighted(self, report: dict[str, Any], time: float) -> list[Sighting]:
        if report["heading"] is None:  # the last field that is needed
            raise ValueError("cut short")
        if self._datum is None:
            self._dropped["AIS, which needs odometry.datum"] += 1
            return []
        if not (abs(report["lon"]) <= 180 and abs(report["lat"]) <= 90):
            return []  # its receiver has no fix, and it may be anywhere within the radio's range
        try:
            (antenna,) = self._datum.local(np.array([[report["lon"], report["lat"]]]))
        except InputError:  # too far off to be placed, or to matter
            return []
        speed = report["speed"] * SPEED["kn"] if report["speed"] < NO_SPEED else math.nan
        course, heading = (
            math.radians(report[k]) if report[k] < 360 else math.nan for k in ("course", "heading")
        )
        if math.isnan(heading) and speed > STEERAGE:
            heading = course
        hull, state = self._hulls.get(report["mmsi"], Hull()), np.full(6, math.nan)
        if math.isnan(heading):
            hull, state[POSITION] = hull.about_antenna(), antenna
        else:
            state[POSITION], state[PSI] = (
                antenna + rotate(np.array([hull.ahead, hull.starboard]), heading),
                heading,
            )
        # With no course or no heading, the speed alone still tells whether it is under way.
        state[[U, V]] = toward(0.0 if math.isnan(course - heading) else course - heading, speed)
        return [
            Sighting(time, f"{report['mmsi']:09d}", self._harbour.states_in(state), hull.length, hull.beam)
        ]
