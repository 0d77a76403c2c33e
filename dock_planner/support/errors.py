"""What is the user's doing: bad input, with help in wording it, and interruptions."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the field and the cause, and is shown without a traceback."""


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """An InputError from within is told with its `source` first: a file, an option or a feature."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def require_known_format(source: object, version: float, newest: int) -> None:
    if version > newest:
        cause = f"this release reads up to format {newest}, not {str(version).removesuffix('.0')}"
        raise InputError(f"{source}: {cause}; upgrade dock_planner")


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
