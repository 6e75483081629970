"""A table of the excess, in integers over a power of two.

Every step pays or costs a small *toll*, which leaves each surplus with the strict sign that its
proof needs.
"""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from exactoc._solver.arrays import Longs
from exactoc._solver.payments import Payments

from .correction import Corrections
from .grid import Grid
from .means import Means

TOLL_BITS = 16
TOLL = 1 << TOLL_BITS
"""In units of the table, so 2¹⁶ times its rounding. Residuals are refined to a 2¹⁰th of it."""
GOAL = TOLL >> 10


def rounded(numbers: Sequence[fmpq], bits: int) -> Longs:
    """The numbers in units of `2**-bits`, rounded down."""
    return np.array([(int(x.p) << bits) // int(x.q) for x in numbers], dtype=object)


class BandTable:
    """`value` has an entry for each of the grid's places, in units of `2**-bits`.

    `gain` has one for each of its actions, or is None if all are 0. A gain that depends on the
    level can be written there.
    """

    def __init__(
        self, grid: Grid, payments: Payments, bits: int, like: "BandTable | None" = None
    ) -> None:
        self.grid = grid
        self.means: Means = like.means if like else Means(grid)
        self.corrections: Corrections = like.corrections if like else Corrections(self.means)
        self.bits = bits
        self.payments = payments
        self.value: Longs = np.zeros(grid.first_above + len(grid.above_level), dtype=object)
        self.value[grid.size : grid.first_above] = rounded(
            [*payments.below, *payments.beyond], bits
        )
        self.gain = rounded(payments.gain, bits)[grid.action] if any(payments.gain) else None

    @property
    def nodes(self) -> Longs:
        """A view of the nodes' values."""
        return self.value[: self.grid.size]

    @property
    def above(self) -> Longs:
        """A view of the values in the tail."""
        return self.value[self.grid.first_above :]

    def finer(self, bits: int) -> "BandTable":
        """A copy of the nodes' values with at least as many bits."""
        table = BandTable(self.grid, self.payments, bits, self)
        table.nodes[:] = self.nodes << (bits - self.bits)
        return table

    def surplus(self) -> Longs:
        """Every action's, to within two units."""
        total: Longs = self.means.exact(self.value) - self.value[self.grid.node]
        return total if self.gain is None else total + self.gain
