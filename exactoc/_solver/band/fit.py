"""The modes of a tail at the edge of the band, and the scales that fit them to the table.

They are fitted at the *top nodes*, those of the band that the tail can fall to.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arf

from exactoc._base.watch import tick
from exactoc._solver.approx.floats import Floats, TooCoarse
from exactoc._solver.approx.reals import ONE, ZERO, sqrt, two_to, whole
from exactoc._solver.arrays import Ints, Longs
from exactoc._solver.tail.modes import Mode
from exactoc._solver.tail.residues import Powers

from .correction import Correction, to_floats, to_longs
from .table import BandTable


def tail_values(
    modes: Sequence[Mode], period: int, depth: int, states: Ints, levels: Ints
) -> list[arf]:
    """The sum of the modes at these configurations, which may lie below the tail."""
    nodes, periods = _places(period, depth, states, levels)
    totals = [ZERO] * len(nodes)
    for mode in modes:
        tick()
        powers, weights = Powers(mode.decay), mode.weights
        for i, node in enumerate(nodes):
            if node in weights:
                totals[i] += weights[node] * powers[periods[i]]
    return totals


def _places(period: int, depth: int, states: Ints, levels: Ints) -> tuple[list[int], list[int]]:
    """Each configuration's node in the tail, and how many periods above the band it is."""
    periods, residues = np.divmod(levels - depth, period)
    return (states * period + residues).tolist(), periods.tolist()


def in_units(numbers: Sequence[arf], bits: int) -> Longs:
    unit = two_to(bits)
    return np.array([whole(number * unit) for number in numbers], dtype=object)


def _orthonormalise(vectors: list[dict[int, arf]], size: int) -> None:
    """Gram–Schmidt on the first `size` entries of sparse vectors. The others are carried along."""
    leading: list[dict[int, arf]] = []
    for vector in vectors:
        tick()
        for earlier, head in zip(vectors, leading, strict=False):
            if not head.keys().isdisjoint(vector.keys()):
                share = sum((x * vector[i] for i, x in head.items() if i in vector), ZERO)
                vector.update((i, vector.get(i, ZERO) - share * x) for i, x in earlier.items())
        length = sqrt(sum((x * x for i, x in vector.items() if 0 <= i < size), ZERO)) or ONE
        vector.update([(i, x / length) for i, x in vector.items()])
        leading.append({i: x for i, x in vector.items() if 0 <= i < size})


class Fit:
    """A tail that is a blend of the rows of `basis`, in the shares that suit the top nodes best.

    A row has the top nodes and then the places above the band, in the table's units.
    """

    def __init__(self, table: BandTable, basis: Longs, top: Ints) -> None:
        self.policies_left = 0
        self._table, self._basis, self._top = table, basis, top
        self._shares = np.zeros(len(basis), dtype=object)
        self._known: _Responses | None = None

    def mismatch(self) -> Longs:
        left: Longs = self._table.nodes[self._top]
        if len(self._shares):
            left -= _blend(self._shares, self._basis[:, : len(left)], self._table.bits)
        return left

    def from_below(self) -> Floats | None:
        """The logarithm of what each top node has of the modes, beyond what comes from the tail."""
        known, bits = self._known, self._table.bits
        if known is None:
            return None
        shares, size = to_floats(self._shares)
        effects = to_floats(known.effects)[0] if known.long else known.effects
        with np.errstate(divide="ignore"):
            parts: Floats = np.log2(np.abs(shares @ effects)) + (size - known.exponent - bits)
        return parts

    def refit(self, correction: Correction) -> None:
        """Change the scales, and the table with them, to make the mismatch least."""
        table, top = self._table, self._top
        if self._known is None or self._known.correction is not correction:
            self.policies_left -= 1
            if self.policies_left < 0:
                return
            self._known = self._respond(correction)
        known = self._known
        mismatch = self.mismatch()
        total = np.zeros(len(self._shares), dtype=object)
        # The fit is refined for as long as the responses are right.
        for _ in range(1 + table.bits // 16 if known.long else 1):
            floats, size = to_floats(mismatch)
            solution = known.inverse @ floats
            if size < 4 or np.abs(solution).max() < 1e-10:  # what is left will stay
                break
            change = to_longs(solution, size + known.exponent)
            total += change
            if known.long:
                mismatch = mismatch - _blend(change, known.effects, table.bits)
        self._shares += total
        if known.long:
            table.nodes[:] += _blend(total, known.responses, table.bits)
        elif total.any():
            floats, size = to_floats(total)
            table.nodes[:] += to_longs(
                floats @ known.responses, size + self._floats[1] - table.bits
            )
        table.above[:] = _blend(self._shares, self._basis[:, len(top) :], table.bits)

    @cached_property
    def _floats(self) -> tuple[Floats, int]:
        return to_floats(self._basis)

    def _respond(self, correction: Correction) -> "_Responses":
        top = self._top
        responses: Longs
        if not correction.long:
            basis, size = self._floats
            try:
                responses = correction.responses(basis[:, len(top) :])
                effects = floats = basis[:, : len(top)] - responses[:, top]
            except TooCoarse:
                correction.lengthen()
        if correction.long:
            solved = [correction.solve(correction.inflow(row[len(top) :])) for row in self._basis]
            responses = np.array(solved, dtype=object)
            effects = self._basis[:, : len(top)] - responses[:, top]
            floats, size = to_floats(effects)
        if len(floats) == 1:
            inverse = floats / (np.vdot(floats, floats) or 1.0)
        else:
            inverse = np.linalg.pinv(floats.T, rcond=1e-13).astype(np.float64)
        exponent = self._table.bits - size
        return _Responses(correction, correction.long, responses, effects, inverse, exponent)


class ModeFit(Fit):
    """The scales, kept in a basis of the modes that is orthonormal on the top nodes.

    Modes with nearly equal rates are nearly parallel, and floats could not tell them apart.
    """

    def __init__(self, table: BandTable, modes: Sequence[Mode], period: int, top: Ints) -> None:
        grid = table.grid
        states = np.concatenate([grid.state[top], grid.above_state])
        levels = np.concatenate([grid.level[top], grid.above_level])
        nodes, periods = _places(period, grid.depth, states, levels)
        places: dict[int, list[int]] = {}
        for i, node in enumerate(nodes):
            places.setdefault(node, []).append(i)
        vectors = []
        for t, mode in enumerate(modes):
            powers = Powers(mode.decay)
            vector = {~t: ONE}
            for node, weight in mode.weights.items():
                vector.update((i, weight * powers[periods[i]]) for i in places.get(node, ()))
            vectors.append(vector)
        _orthonormalise(vectors, len(top))
        self._recipes = [{~i: x for i, x in vector.items() if i < 0} for vector in vectors]
        basis = np.zeros((len(modes), len(states)), dtype=object)
        for row, vector in zip(basis, vectors, strict=True):
            known = [i for i in vector if i >= 0]
            row[known] = in_units([vector[i] for i in known], table.bits)
        super().__init__(table, basis, top)

    def scales(self) -> list[arf]:
        unit = two_to(-self._table.bits)
        scales = [ZERO] * len(self._shares)
        for share, recipe in zip(self._shares, self._recipes, strict=True):
            for t, part in recipe.items():
                scales[t] += unit * share * part
        return scales


class _Responses(NamedTuple):
    """How the table and the mismatch change with each share, and the least-squares inverse.

    They are integers if `long`, and else floats on the scale of the basis's.
    """

    correction: Correction
    long: bool
    responses: Longs
    effects: Longs
    inverse: Floats
    exponent: int


def _blend(shares: Longs, rows: Longs, bits: int) -> Longs:
    blended: Longs = np.dot(shares, rows) >> bits
    return blended
