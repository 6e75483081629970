"""Each action's mean of the values that it leads to, over the whole band at once.

Many outcomes of one action into one state, with changes close together, form a *stencil*. Over the
levels it is a convolution: one product of polynomials, or one FFT. Other outcomes are listed.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import fmpz_poly
from scipy.sparse import csr_array

from exactoc._base.watch import tick
from exactoc._solver.approx.factors import Floats, Matrix
from exactoc._solver.arrays import Flags, Ints, Longs, runs, starts
from exactoc._solver.limbs import LIMB, as_floats, limb_count, limbs_of

from .grid import Grid, Steps

_FFT_FROM = 256
"""A shorter stencil is applied more quickly by its definition."""
_ROOM = 50
"""The bits of an uncut denominator and of a limb together, so that their sums stay exact."""
_MOST_OUTCOMES = 1 << 12
"""Of an action that is summed in limbs, so that the sums stay exact."""


class _Row(NamedTuple):
    """A stencil in the band: the actions that have it, level by level, and all that they reach."""

    actions: Ints
    window: Ints
    numerators: fmpz_poly
    chances: Floats
    """From the greatest change to the least, as a convolution wants them."""


class Means:
    """Values are by the grid's places, and means by its actions."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        arrays = grid.arrays
        self.listed: Flags = np.ones(len(arrays.target), dtype=bool)
        """By outcome of the game: whether it is in no stencil."""
        self._rows: list[_Row] = []
        if arrays.stencils:
            order = np.argsort(grid.action, kind="stable")
            bounds = np.searchsorted(grid.action[order], np.arange(len(arrays.state) + 1))
            for action, outcomes in arrays.stencils:
                self.listed[outcomes] = False
                if bounds[action] < bounds[action + 1]:
                    self._rows.append(
                        self._row(order[bounds[action] : bounds[action + 1]], outcomes)
                    )
        every = np.arange(len(grid.action))
        self._steps = grid.steps(every, self.listed if arrays.stencils else None)
        self._spectra: dict[int, Floats] = {}

    def _row(self, actions: Ints, outcomes: Ints) -> _Row:
        grid, arrays = self.grid, self.grid.arrays
        changes = arrays.change[outcomes]
        back = changes[-1] - changes
        numerators, chances = np.zeros(back[0] + 1, dtype=object), np.zeros(back[0] + 1)
        np.add.at(numerators, back, arrays.numerator[outcomes])
        np.add.at(chances, back, arrays.probability[outcomes])
        reach = changes[0] + np.arange(len(actions) + back[0])
        by = np.searchsorted(changes, reach, side="right") - 1
        window = grid.places(outcomes[by], grid.level[grid.node[actions[0]]] + reach)
        window[reach - changes[by] >= len(actions)] = 0  # no outcome lands there
        return _Row(actions, window, fmpz_poly(numerators.tolist()), chances)

    def steps(self, actions: Ints) -> Steps:
        """As the grid's, but from the list at hand where that is complete."""
        if self.grid.arrays.stencils:
            return self.grid.steps(actions)
        counts, outcome, place = self._steps
        own = runs(starts(counts)[actions], counts[actions])
        return Steps(counts[actions], outcome[own], place[own])

    def exact(self, values: Longs) -> Longs:
        """Rounded down."""
        arrays, (counts, outcome, place) = self.grid.arrays, self._steps
        parts = arrays.numerator[outcome] * values[place]
        totals = np.zeros(len(counts), dtype=object)
        some = np.flatnonzero(counts)
        totals[some] = np.add.reduceat(parts, starts(counts)[some])
        for actions, window, numerators, chances in self._rows:
            tick()
            product = fmpz_poly(values[window].tolist()) * numerators
            wanted = range(len(chances) - 1, len(window))
            totals[actions] += np.array([int(product[i]) for i in wanted], dtype=object)
        totals //= arrays.denominator[self.grid.action]
        return totals

    def rough(self, values: Floats, wanted: Flags | None = None) -> Floats:
        """In floats, right to about 2⁻⁴⁸ of the largest value, at least at `wanted` actions."""
        means: Floats = np.asarray(self._matrix @ values)
        for number, (actions, window, _, chances) in enumerate(self._rows):
            if wanted is not None and not wanted[actions].any():
                continue
            if min(len(chances), len(actions)) < _FFT_FROM:
                means[actions] += np.convolve(values[window], chances, "valid")
                continue
            coarse = 1 << len(window).bit_length() - 3
            length = -(-len(window) // coarse) * coarse  # a length with small factors
            if number not in self._spectra:
                self._spectra[number] = np.fft.rfft(chances, length).view(np.float64)
            product = np.fft.rfft(values[window], length) * self._spectra[number].view(complex)
            means[actions] += np.fft.irfft(product, length)[len(chances) - 1 : len(window)]
        return means

    @cached_property
    def limbs(self) -> tuple[int, int]:
        """For `less`: a value's limbs' bits, and a numerator's limbs, or 0 if it cannot be used."""
        arrays = self.grid.arrays
        if self._rows or arrays.outcome_count.max() > _MOST_OUTCOMES:
            return LIMB, 0
        for width in 2 * LIMB, LIMB:
            if not arrays.denominator.max() >> _ROOM - width:
                return width, 1
        return LIMB, limb_count(arrays.denominator)

    def less(self, values: Floats, own: Floats) -> Floats:
        """The means less a number for each action, both in limbs. Only the result is rounded."""
        weights, totals = self._in_limbs
        parts = (np.asarray(matrix @ values) - total * own for matrix, total in weights)
        if len(weights) == 1:
            return as_floats(next(parts), self.limbs[0]) / totals
        count = values.shape[1]
        sums = np.zeros((len(own), count + len(weights) - 1))
        for place, part in enumerate(parts):
            tick()
            sums[:, place : place + count] += part
        return as_floats(sums, LIMB) / totals

    @cached_property
    def _in_limbs(self) -> tuple[list[tuple[Matrix, Floats]], Floats]:
        """The numerators and the denominators limb by limb, and the whole denominators."""
        arrays, action, count = self.grid.arrays, self.grid.action, self.limbs[1]
        above, below = (
            longs.astype(np.float64)[:, None] if count == 1 else limbs_of(longs, count)
            for longs in (arrays.numerator, arrays.denominator)
        )
        limbs = [(self._weighted(above[:, i]), below[action, i, None]) for i in range(count)]
        return limbs, arrays.denominator.astype(np.float64)[action]

    @cached_property
    def _matrix(self) -> Matrix:
        return self._weighted(self.grid.arrays.probability)

    def _weighted(self, by_outcome: Floats) -> Matrix:
        grid, (counts, outcome, place) = self.grid, self._steps
        ends = np.append(0, np.cumsum(counts))
        shape = (len(counts), grid.first_above + len(grid.above_level))
        return csr_array((by_outcome[outcome], place, ends), shape=shape)
