"""The mirror copies of a piece, and the ways in which they can move together (docs/solver.md)."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..model import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Copies:
    """Where d quantities of the piece lie in each of the model's 2^planes mirror copies of it.

    A sector is one way for the copies to move together: alike or oppositely across each plane. Bit k of a
    copy's number says that it is mirrored in plane k; bit k of a sector's, that it is opposite across it.
    """

    places: Integers  # (copies, d) among the model's quantities; those on a plane are in several copies
    signs: Floats  # (copies, d) -1 where the mirroring reverses the quantity
    size: int  # the number of the model's quantities

    def __len__(self) -> int:
        return len(self.places)

    def _signs(self, sector: int) -> Floats:
        by_copy = np.array([(-1) ** (copy & sector).bit_count() for copy in range(len(self))])
        return self.signs * by_copy[:, None]

    def sharing(self) -> Integers:
        """(d,) the number of copies that have each quantity in common."""
        return (self.places == self.places[0]).sum(axis=0)

    def movable(self, sector: int) -> Flags:
        """(d,) false for what lies on a plane and would have to equal its own negative."""
        return ((self.places != self.places[0]) | (self._signs(sector) > 0)).all(axis=0)

    def spread(self, sector: int) -> csr_array:
        """(size, d): the model's motions from the piece's. Its transpose sums forces over the copies."""
        values = self._signs(sector) * self.movable(sector) / self.sharing()
        columns = np.broadcast_to(np.arange(values.shape[1]), values.shape)
        return csr_array(
            (values.ravel(), (self.places.ravel(), columns.ravel())), (self.size, values.shape[1])
        )
