"""The first descent of a walk, to any precision: the least solution of g = Φ(g).

Newton's method rises to it from 0. The first steps are in machine floats. After that the residuals
are computed in integers, and floats only solve for the corrections, unless the walk's time scale
is too long for them.
"""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from exactoc._base.errors import Unfinished
from exactoc._base.watch import retry
from exactoc._solver.approx.floats import TooCoarse
from exactoc._solver.arrays import Longs
from exactoc._solver.limbs import longest

from .equation import Image, Moves
from .newton import Plan, Solve, corrector
from .polynomials import Array, Divisor, Fixed, Machine, Numbers, shifted
from .walk import Walk

_ROUGH = 2.0**-36
"""A residual in floats is trusted down to here, well above its rounding."""
_FLOAT_RISE = 1 << 36
"""A longer jump can put g nearer to 1 than floats can tell."""
_FIRST_LONG = 128
"""Two machine words. From here the length of the numbers doubles."""
_PATIENCE = 12
"""Rounds in which the correction must halve. Near a double root it does so in each."""


class NoDescent(Unfinished):
    """Newton's method made no headway with numbers of any sensible length."""


class Descent:
    """Keeps what it has found, so that a call for more bits goes on from there.

    With `by_residual`, the bits that are asked for are those of Φ(g) − g, and not those of g. On a
    long time scale that takes far fewer.
    """

    def __init__(self, walk: Walk, *, by_residual: bool = False) -> None:
        self.walk = walk
        self._by_residual = by_residual
        self._plan = Plan.of(walk)
        self._begin(
            Machine() if walk.rise < _FLOAT_RISE else Fixed(_FIRST_LONG + walk.rise.bit_length())
        )

    def steps(self, bits: int) -> Longs:
        """`g[k − 1, q, r]` is the chance that the first visit below q's level is to r, k lower.

        q and r are places in the walk's states. The entries are integers over `2**bits`, not
        negative, and right to a few units.
        """
        most = 512 + 4 * int(self.walk.denominator.max(initial=0)).bit_length() + 4 * bits
        while self._right < bits:
            try:
                with np.errstate(all="ignore"):
                    self._refine(bits)
            except TooCoarse:
                longer = max(_FIRST_LONG, 2 * self._numbers.bits)
                if longer > most:
                    raise NoDescent("the chances of the first descent were not found") from None
                retry("longer numbers", f"the first descent is sought with {longer} bits")
                self._begin(Fixed(longer))
        steps: Longs = np.maximum(shifted(self._g[::-1], bits - self._bits), 0)
        return steps

    def climb(self, window: Longs, count: int, bits: int) -> Longs:
        """The next `count` levels of `e(q, i) = Σ g[k − 1, q, r]·e(r, i − k)`.

        Both are by level, lowest first, and then by state. `window` has the K levels below, in
        integers of any scale. g is taken to this many bits.
        """
        return Divisor(Fixed(bits), self.steps(bits)[::-1]).climb(window, count)

    def _begin(self, numbers: Numbers) -> None:
        walk = self.walk
        self._numbers = numbers
        self._moves = Moves(walk, numbers, self._plan.cut)
        self._g: Array = np.zeros((walk.fall, walk.size, walk.size), dtype=object)
        self._bits = self._right = 0
        self._solve: Solve | None = None

    @cached_property
    def rough(self) -> Array:
        """Newton's method in floats alone, for as long as they can tell the residual.

        This is g in its order as a polynomial, the longest fall first.
        """
        moves = Moves(self.walk, Machine(), self._plan.cut)
        g = np.zeros(self._g.shape)
        with suppress(TooCoarse), np.errstate(all="ignore"):
            for _ in range(100):
                image = Image(moves, g)
                residual = image.value - g
                size = np.abs(residual).sum(axis=(0, 2)).max()
                if not size > _ROUGH:
                    break
                g = np.maximum(g + corrector(image, self._plan)(residual / size) * size, 0)
        return g

    def _refine(self, wanted: int) -> None:
        numbers, walk = self._numbers, self.walk
        bits = wanted + numbers.bits + walk.rise.bit_length()
        if not self._bits and numbers.bits <= _FIRST_LONG and walk.rise < _FLOAT_RISE:
            self._g = Machine().longs(self.rough, bits)
        else:
            self._g = shifted(self._g, bits - self._bits)
        self._bits = bits
        exact = Moves(walk, Fixed(bits), self._plan.cut)
        last, least, waited = None, math.inf, 0
        before = None
        while True:
            residual = Image(exact, self._g).value - self._g
            scale = longest(residual)
            if self._solve is None:
                self._solve = corrector(Image(self._moves, numbers.of(self._g, bits)), self._plan)
            solve = self._solve
            step = numbers.longs(solve(numbers.of(residual, scale)), scale)
            size = longest(step) - bits
            if before is not None and (leap := _leap(before, step)):
                step, before = 2 * step - (step >> leap), None
            else:
                before = step if size > -numbers.bits else None
            self._g = np.maximum(self._g + step, 0)
            # The next step would shrink by at least the factor that this one did.
            left = min(size, scale - bits) if self._by_residual else size
            if left + (0 if last is None else min(0, size - last + 8)) < -wanted - 4:
                break
            if size > -numbers.bits or (last is not None and size > last - 8):
                self._solve = None
            last, least, waited = size, min(least, size), 0 if size < least else waited + 1
            if waited > _PATIENCE or size > 1:
                raise TooCoarse
        if not self._right and not self._plan.whole:
            self._require_least(solve)
        self._right = wanted

    def _require_least(self, solve: Solve) -> None:
        """Only at the least solution does every positive residual call for a positive step."""
        ones = self._numbers.zeros(*self._g.shape) + self._numbers.one
        if 2 * solve(ones).min() < self._numbers.one:
            raise TooCoarse


def _leap(before: Array, step: Array) -> int:
    """By how many bits a doubled step may stop short of the root, or 0 if it must not be taken.

    Far from two close roots each step is half the last, and twice the step leads between them. The
    steps differ from halves by the square of the roots' distance, as a share of the step.
    """
    return max(0, (longest(step) - longest(2 * step - before)) // 2 - 3)
