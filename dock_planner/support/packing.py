"""A flat vector whose parts have names, for the arguments of compiled functions."""

from collections.abc import Mapping

import numpy as np

from dock_planner.support.arrays import Array, Expr


class Packing:
    def __init__(self, sizes: Mapping[str, int]) -> None:
        ends = np.cumsum([0, *sizes.values()]).tolist()
        self._places = {name: slice(*ends[index : index + 2]) for index, name in enumerate(sizes)}
        self.size: int = ends[-1]

    def __getitem__(self, name: str) -> slice:
        return self._places[name]

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def split(self, vector: Expr) -> dict[str, Expr]:
        """The parts of a CasADi column, or of a NumPy vector."""
        return {name: vector[place] for name, place in self._places.items()}

    def pack(self, rows: int | None = None, /, **parts: Array | float) -> Array:
        """One vector, or a table of `rows` of them. Parts are broadcast, and one that is not given is zero.

        In a table, a part of size one may be given as (rows,).
        """
        packed = np.zeros((rows or 1, self.size))
        for name, part in parts.items():
            place = self._places[name]
            packed[:, place.start if place.stop - place.start == 1 and np.ndim(part) < 2 else place] = part
        return packed[0] if rows is None else packed
