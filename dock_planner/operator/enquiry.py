"""Go or no go, for the page.

An answer costs the controller about as much as a cycle. So the question is repeated only while it does not
steer; while it does, it is put once, when the operator asks.
"""

import math
from collections.abc import Callable
from functools import partial

from dock_planner.report.story import Json

ASK_EVERY, SOONEST = 5.0, 1.0  # wall seconds after an answer; the second, if the question has changed
ANSWER_TIME = 20.0  # wall seconds, after which a question is taken to be lost

Reply = Callable[[bool, str], None]  # whether it went well, and a sentence


class Enquiry:
    def __init__(self, ask: Callable[[str, Reply], str], clock: Callable[[], float]) -> None:
        """`ask` takes a berth, and says why it could not be asked."""
        self._ask, self._clock = ask, clock
        self._awaited_until = self._answered = -math.inf
        self._subject: object = None  # of the last answer
        self._answer = -math.inf, False, ""
        self.is_wanted = False  # by the operator

    def verdict(self, berth: str, conditions: object, repeats: bool) -> Json | None:
        """None while there is none for that berth in these conditions."""
        now, subject = self._clock(), (berth, conditions)
        pause = ASK_EVERY if subject == self._subject and not self.is_wanted else SOONEST
        if (repeats or self.is_wanted) and now >= max(self._awaited_until, self._answered + pause):
            self.is_wanted = False
            self._awaited_until, reply = now + ANSWER_TIME, partial(self._on_answer, subject, now)
            if refusal := self._ask(berth, reply):
                reply(False, refusal)
        asked, go, reason = self._answer
        return {"age": now - asked, "go": go, "reason": reason} if subject == self._subject else None

    def _on_answer(self, subject: object, asked: float, go: bool, reason: str) -> None:
        self._awaited_until, self._answered = -math.inf, self._clock()
        self._subject, self._answer = subject, (asked, go, reason)
