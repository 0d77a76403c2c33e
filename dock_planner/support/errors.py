"""What is the user's doing: bad input, with help in wording it, and interruptions."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the field and the cause, and is shown without a traceback."""


def is_interruption(error: BaseException | None) -> bool:
    """Whether Ctrl-C lies behind an error. Inside CasADi it surfaces as a SystemError or a RuntimeError."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt) or "KeyboardInterrupt" in str(error):
            return True
        error = error.__cause__ or error.__context__
    return False


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold()[:200], by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the likely one, or else the choice."""
    names = list(known)
    if match := closest(word, names):
        return f"did you mean '{match}'?"
    return f"the choices are {', '.join(names[:30])}" if names else "there are none"
