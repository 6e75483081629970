"""Linear forms in the K levels below, which a descent makes of the excess at any higher level.

A form is a polynomial of K coefficients, the lowest level first; see `Divisor`.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from exactoc._solver.arrays import GameArrays, Ints, Longs, runs

from .polynomials import Divisor, Fixed, padded, unity

_STEPPED = 8
"""A shorter way up is taken level by level, since a product of two forms costs several steps."""


class Forms:
    """For the steps of these states, in integers over `2**bits`, on a window of `fall` levels."""

    def __init__(self, states: Sequence[int], steps: Longs, fall: int, bits: int) -> None:
        self._states, self.fall, self.bits = states, fall, bits
        self._divisor = Divisor(Fixed(bits), padded(steps, fall)[::-1])
        self._unit = padded(unity(Fixed(bits), len(states)), fall)
        self._squares = [self.raised(self._unit, 1)]

    def raised(self, forms: Longs, levels: int) -> Longs:
        """The same forms, read so many levels higher."""
        if levels <= _STEPPED and (levels <= 1 or self.fall > 1):
            return self._divisor.reduced(np.concatenate([padded(forms[:0], levels), forms]))
        for power in range(levels.bit_length()):
            if power == len(self._squares):
                self._squares.append(self._divisor.times(self._squares[-1], self._squares[-1]))
            if levels >> power & 1:
                forms = self._divisor.times(forms, self._squares[power])
        return forms

    def at(self, places: Ints, heights: Ints) -> Iterator[tuple[Ints, Longs]]:
        """The forms of these places at these heights above the window, some at a time.

        Each batch comes with its indices in the arguments.
        """
        order = np.argsort(heights, kind="stable")
        distinct, begins = np.unique(heights[order], return_index=True)
        forms, reached = self._divisor.g, 0
        for height, own in zip(distinct.tolist(), np.split(order, begins[1:]), strict=False):
            if height < 0:
                yield own, np.roll(self._unit[:, places[own]], height, axis=0)
                continue
            if height > reached:
                forms, reached = self.raised(forms, height - reached), height
            yield own, forms[:, places[own]]

    def continued(self, window: Longs, heights: Ints) -> Longs:
        """By height and place, what the descent makes of a window. The heights must rise."""
        stretches = np.split(heights, 1 + np.flatnonzero(np.diff(heights) > self.fall))
        longest = max(int(own[-1] - own[0]) for own in stretches)
        levels = np.concatenate([window, self._divisor.climb(window, longest + 1)])[:, :, None]
        forms, reached, found = self._divisor.g, 0, []
        for own in stretches:
            forms, reached = self.raised(forms, int(own[0]) - reached), int(own[0])
            wanted = own - own[0] + self.fall - 1
            values = self._divisor.numbers.times(forms[::-1], levels[: wanted[-1] + 1])
            found.append(values[wanted, :, 0])
        return np.concatenate(found)

    def surpluses(self, arrays: GameArrays, actions: Ints) -> Longs:
        """A row for each of these actions. Outcomes into other states count as 0."""
        counts = arrays.outcome_count[actions]
        outcome = runs(arrays.first_outcome[actions], counts)
        place = np.full(len(arrays.is_min), -1)
        place[list(self._states)] = np.arange(len(self._states))
        inside = place[arrays.target[outcome]] >= 0
        row, outcome = np.repeat(np.arange(len(actions)), counts)[inside], outcome[inside]
        total = np.zeros((len(actions), self.fall, len(self._states)), dtype=object)
        for own, forms in self.at(place[arrays.target[outcome]], arrays.change[outcome]):
            np.add.at(
                total, row[own], (forms * arrays.numerator[outcome[own], None]).swapaxes(0, 1)
            )
        means: Longs = total.swapaxes(0, 1) // arrays.denominator[actions, None]
        return means - self._divisor.g[:, place[arrays.state[actions]]]
