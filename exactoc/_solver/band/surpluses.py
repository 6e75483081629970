"""The surpluses of a changing table, in floats where those are as good as the integers.

A surplus is a small difference of long numbers. Short rows are summed exactly in limbs, and rounded
only at the end. Otherwise the integers are summed now and then, and floats add the change since.
"""

import numpy as np

from exactoc._solver.approx.floats import Floats
from exactoc._solver.arrays import Longs
from exactoc._solver.limbs import limb_count, limbs_of

from .table import GOAL, BandTable

_FLOAT_RANGE = 850
"""Floats hold a table of this many bits with room to spare."""
_MOST_PRODUCTS = 80
"""Of limbs, for one outcome. They take about as long as one product of Python's integers."""


class Surpluses:
    def __init__(self, table: BandTable) -> None:
        self._table = table
        self._then: tuple[Longs, Floats] | None = None
        self._last: Floats | float = 0.0
        self._limbs = table.bits // table.means.limbs[0] + 1
        self._gains: Floats | None = None

    def now(self, *, afresh: bool = False, exactly: bool = False) -> tuple[Longs, int]:
        """The surpluses, and by how much the floats may have blurred them."""
        table = self._table
        if exactly or table.bits > _FLOAT_RANGE:
            return table.surplus(), 0
        if (surplus := self._in_limbs()) is not None:
            return surplus, 0
        try:
            if self._then is not None and not afresh:
                change = (table.value - self._then[0]).astype(np.float64)
                size, step = np.abs(change).max(), np.abs(change - self._last).max()
                blur = int(size * 2.0**-48)
                # The blur should not hide switches that are as small as the last step.
                if blur <= GOAL >> 2 or size < step * 2.0**16:
                    self._last = change
                    return self._then[1] + table.means.rough(change) - change[table.grid.node], blur
            self._then = table.value.copy(), table.surplus().astype(np.float64)
        except OverflowError:
            return table.surplus(), 0
        self._last = 0.0
        return self._then[1], 0

    def _in_limbs(self) -> Floats | None:
        table, count = self._table, self._limbs
        width, weights = table.means.limbs
        if not 0 < weights * count <= _MOST_PRODUCTS or (weights + count) * width > _FLOAT_RANGE:
            return None
        try:
            values = limbs_of(table.value, count, width)
            if table.gain is not None and self._gains is None:
                self._gains = limbs_of(table.gain, count, width)
        except OverflowError:
            longs = table.value if table.gain is None else np.append(table.value, table.gain)
            self._limbs, self._gains = limb_count(longs, width), None
            return self._in_limbs()
        own = values[table.grid.node]
        return table.means.less(values, own if self._gains is None else own - self._gains)
