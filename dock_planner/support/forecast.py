"""How long work will take: as long as it usually does, corrected by how fast it has gone here."""

from dataclasses import dataclass


@dataclass
class Forecast:
    """Work has any unit. `trusted` of it is taken to have been done already, at the `usual` pace."""

    usual: float = 1.0  # s for a unit
    trusted: float = 0.0
    done: float = 0.0
    elapsed: float = 0.0  # s

    def seconds_for(self, work: float) -> float | None:
        """None while there is nothing to go by."""
        known = self.trusted + self.done
        return work * (self.trusted * self.usual + self.elapsed) / known if known > 0 else None


def roughly(seconds: float) -> str:
    if seconds < 57.5:
        return f"about {max(1, round(seconds)) if seconds < 10 else 5 * round(seconds / 5)} s"
    if seconds < 5400:
        return f"about {round(seconds / 60)} min"
    return f"about {round(seconds / 3600, 1):g} h"
