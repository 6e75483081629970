"""The linear system of a Newton step for g = Φ(g): X − Φ′(X) = residual.

Without far moves, X is the remainder of `residual / (1 − visits(z))`, a series in z. Doubling sums
all of it, at a cost that grows with the logarithm of the walk's time scale and the cube of its
rise. Where the rise is too long for that, a part of the sum preconditions a Krylov method.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from exactoc._solver.approx.floats import Floats, TooCoarse
from exactoc._solver.arrays import Flags

from .equation import Image
from .polynomials import Array, Numbers, padded, renewal, unity
from .walk import Walk

Solve = Callable[[Array], Array]

_DOUBLED_ROWS = 600
"""States times rise. Squaring a matrix of this size takes about 10 ms."""
_DOUBLED_ENTRIES = 4_000
"""Rise times fall, for each state. Past this a few Krylov steps cost less than the doubling."""
_FEW_DOUBLINGS = 15
"""The bound on the rest costs as much as a doubling, so past these it is taken at every third."""
_SERIES_FALLS = 4
"""After this many of the longest falls, only the slow modes are left for the Krylov method."""
_KRYLOV_STEPS = 500
"""About one is needed for each pair of a slow mode downwards and one upwards."""


@dataclass(frozen=True)
class Plan:
    """Jumps up to `cut` are near. They are summed by doubling, or else as a truncated series.

    `reaches[q, r]` says if the walk can lead from q to r.
    """

    cut: int
    doubles: bool
    whole: bool
    reaches: Flags

    @classmethod
    def of(cls, walk: Walk) -> "Plan":
        n, fall = walk.size, walk.fall
        most = min(max(1, min(_DOUBLED_ROWS // n, 16 * n)), _DOUBLED_ENTRIES * n // fall)
        if walk.rise <= most:
            return cls(walk.rise, doubles=True, whole=True, reaches=walk.reaches)
        doubles = _SERIES_FALLS * fall <= max(most, _SERIES_FALLS * n)
        most = most if doubles else _SERIES_FALLS * fall
        cut = int(walk.change[walk.change <= most].max(initial=0))
        return cls(cut, doubles, whole=False, reaches=walk.reaches)


def corrector(image: Image, plan: Plan) -> Solve:
    """For residuals of size about 1. It raises `TooCoarse` if the numbers are too short."""
    numbers = image.numbers
    stay = numbers.inverse((unity(numbers, image.visits.shape[1]) - image.visits[:1])[0])[None]
    if not plan.cut:
        near: Solve = lambda residual: numbers.times(stay, residual)  # noqa: E731
    else:
        climbs = numbers.times(stay, image.visits[1:])
        parts = image, stay, climbs
        near = _doubling(*parts, plan.reaches) if plan.doubles else _series(*parts)
    if plan.whole:
        return near
    return lambda residual: _krylov(numbers, lambda x: x - image.derivative(x), near, residual)


def _doubling(image: Image, stay: Array, climbs: Array, reaches: Flags) -> Solve:
    """With Y = (X, X·z, X·z², …) the system is Y = b + D·Y·z, for a companion matrix D."""
    numbers, divisor = image.numbers, image.divisor
    rise, n, _ = climbs.shape
    companion = numbers.zeros(1, rise * n, rise * n)
    companion[0, :n] = np.concatenate(climbs, axis=1)
    np.fill_diagonal(companion[0, n:], numbers.one)
    unit = unity(numbers, n)
    power = divisor.reduced(np.concatenate([0 * unit, unit]))
    squares: list[tuple[Array, Array]] = []
    negligible = 2.0 ** -min(numbers.bits - 8, 900)
    while (len(squares) > _FEW_DOUBLINGS and len(squares) % 3) or (
        _left(numbers, companion, power, reaches) > negligible
    ):
        if len(squares) > numbers.bits - 6:
            raise TooCoarse
        squares.append((companion, power))
        companion, power = numbers.times(companion, companion), divisor.times(power, power)

    def solve(residual: Array) -> Array:
        total = numbers.zeros(len(residual), rise * n, n)
        total[:, :n] = numbers.times(stay, residual)
        for up, down in squares:
            total += numbers.times(up, divisor.times(total, down))
        return total[:, :n]

    return solve


def _left(numbers: Numbers, up: Array, down: Array, reaches: Flags) -> float:
    """A bound on what the doubling has not summed yet.

    The powers do not vanish on a rising class upwards, nor on a falling one downwards. But the
    one does not lead to the other, so X has no entry that both would multiply.
    """
    n = len(reaches)
    into = _sizes(numbers, np.abs(up[0]).reshape(-1, len(up[0]) // n, n).sum(axis=1).max(axis=0))
    onward = _sizes(numbers, np.abs(down).sum(axis=(0, 2)))
    return float(into @ (reaches * onward).max(axis=1))


def _sizes(numbers: Numbers, sums: Array) -> Floats:
    """One that is out of all bounds shows that the series diverges."""
    if not sums.max() < numbers.one * 2 ** min(2 * numbers.bits, 450):
        raise TooCoarse
    return (sums / numbers.one).astype(np.float64)


def _series(image: Image, stay: Array, climbs: Array) -> Solve:
    numbers, divisor = image.numbers, image.divisor
    length = _SERIES_FALLS * len(divisor.g)
    series = numbers.times(renewal(numbers, climbs, length), stay)
    if stay.size == 1:  # numbers commute, so the series can be reduced once for all
        series = divisor.reduced(padded(series, length))
    return lambda residual: divisor.times(series, residual)


def _krylov(numbers: Numbers, apply: Solve, near: Solve, residual: Array) -> Array:
    """Generalised conjugate residuals, until two thirds of the numbers' digits are right."""
    solution = np.zeros_like(residual)
    goal = _dot(residual, residual)
    shrink = 1 << 4 * numbers.bits // 3
    found: list[tuple[Array, Array, object]] = []
    for _ in range(min(_KRYLOV_STEPS, residual.size + 8)):
        if _dot(residual, residual) * shrink <= goal:
            return solution
        direction = near(numbers.scaled(residual, numbers.one, np.abs(residual).max()))
        image = apply(direction)
        for other, other_image, norm in found:
            share = _dot(image, other_image)
            direction = direction - numbers.scaled(other, share, norm)
            image = image - numbers.scaled(other_image, share, norm)
        norm = _dot(image, image)
        if not norm > 0:
            break
        share = _dot(residual, image)
        solution = solution + numbers.scaled(direction, share, norm)
        residual = residual - numbers.scaled(image, share, norm)
        found.append((direction, image, norm))
    if _dot(residual, residual) * 2**20 <= goal:
        return solution
    raise TooCoarse


def _dot(a: Array, b: Array) -> float:
    total: float = (a * b).sum()
    return total
