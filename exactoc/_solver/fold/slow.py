"""Tails for values that approach their limits too slowly for any band.

A ladder holds all modes of a policy. A single real mode also suits other actions than the
policy's, since its rate can be moved a little to either side.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from flint import arf, fmpq

from exactoc._base.watch import tick
from exactoc._solver.approx.reals import ONE, exp, log, log2, long_floats, rational
from exactoc._solver.arrays import Longs, runs
from exactoc._solver.ladder.section import Ladder
from exactoc._solver.limbs import longest, matrix_product
from exactoc._solver.limit.arena import Arena as Graph
from exactoc._solver.limit.arena import routes
from exactoc._solver.tail.classes import discounted_visits
from exactoc._solver.term import Term

from .covers import positive_cover, tail_move
from .estimate import FarChain
from .far import FarGame, cycle_gcd
from .shape import LadderShares, TailShape, Wave

_WIDEST_WINDOW = 400
"""States times the longest fall. A matrix of this size is squared again and again."""
_FAR = 1024
"""The slowest mode is read this far above the band, where the others have died out."""


@dataclass(frozen=True)
class Shapes:
    """`bits` is what the tables need, for their tolls to be small beside the shapes' slack."""

    upper: TailShape
    lower: TailShape
    bits: int


def _tolls(graph: Graph, decay: arf, bits: int) -> dict[int, arf]:
    """The u with `u − E[λ^k u] = 1` under the one move of each state, where λ = exp(−decay)."""
    return discounted_visits(
        {q: tail_move(move, graph) for q, (move,) in graph.items()}, decay, bits
    )


def _wave(decay: arf, weights: Mapping[int, arf], period: int, bits: int) -> Wave:
    exact = {q: rational(weight, bits) for q, weight in weights.items()}
    return _lifted(Wave(rational(exp(-decay), bits), exact), period)


def _lifted(wave: Wave, period: int) -> Wave:
    pairs = wave.weights.items()
    return Wave(wave.rate, {q * period + s: w for q, w in pairs for s in range(period)})


def mode_shapes(chain: FarChain, period: int, depth: int, margin: fmpq, bits: int) -> Shapes | None:
    """The slowest mode outside the falling classes, a margin larger above and smaller below."""
    graph = {q: ms for q, ms in chain.moves.items() if all(q not in c for c in chain.falling)}
    if not graph:
        return None
    spread = positive_cover(graph, chain.far.model.fall)[1]
    bits += spread
    fine, fall = 2 * bits, chain.descent.walk.fall
    places = np.searchsorted(chain.states, list(graph))
    values = chain.values(depth, _FAR + 16 * fall + 3 * period, fine)[::period, places]
    steps = np.diff(values, axis=0)
    felt = np.flatnonzero(np.abs(steps[1:]).max(axis=1) >> bits)
    if not len(felt):
        return None
    count, top = int(felt[-1]) * period, int(np.argmax(np.abs(steps[felt[-1] + 1])))
    first, second = steps[felt[-1] : felt[-1] + 2, top]
    if not first or not 0 < fmpq(second, first) < 1:
        return None
    with long_floats(2 * fine):
        ratio, state = arf(second) / arf(first), list(graph)[top]
        decay = -log(ratio) / period
        size = arf((first, -fine)) / (ratio - ONE) * exp(decay * count)
        shapes = []
        for sign in (1, -1):
            more = arf(margin.p) / arf(margin.q) * (sign if size > 0 else -sign)
            weights = _tolls(graph, decay * (ONE - more), fine)
            scale = size * (ONE + more) / weights[state]
            if (scale > 0) != (sign > 0):
                return None
            weights = {q: weight * scale for q, weight in weights.items()}
            shapes.append(TailShape([_wave(decay * (ONE - more), weights, period, fine)]))
    return Shapes(shapes[0], shapes[1], bits)


def ladder_period(chain: FarChain) -> int:
    return math.lcm(*map(cycle_gcd, chain.falling))


def ladder_shapes(
    chain: FarChain, far: FarGame, depth: int, margin: fmpq, bits: int, *, bare: bool
) -> Shapes | None:
    """The ladder of the chain, with a wave of this size that gives each step some slack.

    With `bare`, rising classes whose values are their bases get neither.
    """
    model, d = far.model, far.period
    fall = chain.descent.walk.fall
    if chain.falling and len(chain.states) * fall > _WIDEST_WINDOW:
        return None
    others = {q: ms for q, ms in chain.moves.items() if all(q not in c for c in chain.falling)}
    cover, spread = positive_cover(others, model.fall) if others else (Wave(fmpq(), {}), 0)
    guard = 2 * spread + (160 if chain.falling else 64)
    # The fold reads the tail's first K + d levels, and all that they and the band can jump to.
    jumps = np.unique(np.append(np.maximum(model.arrays.change, 0), 0))
    firsts = np.maximum(jumps - depth, 0)
    firsts = np.maximum(firsts, np.append(0, jumps[:-1] + model.fall + d))
    heights = runs(firsts, jumps + model.fall + d - firsts)
    while True:
        fine = bits + guard + (4 * len(chain.states) * fall).bit_length()
        window, steps = chain.window(depth, fine), chain.descent.steps(fine)
        if chain.falling:
            steps, lasting = _deflated(chain, steps, fine)
            window -= _applied(lasting, window, fine)
        shares = chain.forms(fine).continued(window, heights)
        # A class whose values are its bases needs no ladder, but one that rises needs a cover.
        felt = np.abs(np.concatenate([window, shares])).max(axis=0) >> fine - bits > 0
        goal = [q for q, seen in zip(chain.states, felt.tolist(), strict=True) if seen]
        goal += [] if bare else [q for part in chain.rising for q in part]
        kept = {*goal, *routes(chain.moves, goal)}
        kept.update(q for part in chain.falling if kept & part.keys() for q in part)
        if not kept or (bare and all(kept & part.keys() for part in chain.rising)):
            return None
        states, places = sorted(kept), np.searchsorted(chain.states, sorted(kept))
        steps = steps[:, places][:, :, places]
        if kept <= others.keys():
            wave = Wave(cover.rate, {q: cover.weights[q] for q in states})
            envelope, doublings, lost = Term(wave.rate, {q: [wave.weights[q]] for q in kept}), 0, 0
            break
        if (found := _doublings(steps, fine)) is None:
            if guard > 8 * bits + 4 * spread:
                return None
            guard *= 2
            continue
        doublings, lost = found
        rate = 1 - fmpq(1, 4 << doublings)
        envelope = Term(rate, {q: [fmpq(1)] for q in kept})
        wave, spread = _slack({q: chain.moves[q] for q in states}, doublings + 3)
        if guard >= lost + spread + 2 * doublings + 16:
            break
        guard = lost + spread + 2 * doublings + 32
    lead = max(map(cycle_gcd, chain.falling), default=0)
    rungs = LadderShares(
        Ladder(states, steps, fine, envelope, doublings), heights, shares[:, places], lead
    )
    upper, lower = (TailShape([_lifted(wave, d).times(m)], rungs) for m in (margin, -margin))
    return Shapes(upper, lower, bits + spread)


def _slack(graph: Graph, pace: int) -> tuple[Wave, int]:
    """A wave of size 1 that each step lessens, and the bits of its inverse slack."""
    bits = 96 + 4 * pace
    with long_floats(2 * bits):
        decay = arf((1, -pace))
        weights = _tolls(graph, decay, bits)
        spread = max(0, math.ceil(max(map(log2, weights.values()))))
        return _wave(decay, weights, 1, bits + spread).times(fmpq(1, 1 << spread)), spread


def _companion(steps: Longs, bits: int) -> Longs:
    """The matrix that moves a window up by one level. A window lists its top level first."""
    fall, n, _ = steps.shape
    matrix = np.zeros((n * fall, n * fall), dtype=object)
    matrix[:n] = steps.transpose(1, 0, 2).reshape(n, -1)
    matrix[np.arange(n, n * fall), np.arange(n * fall - n)] = 1 << bits
    return matrix


def _times(a: Longs, b: Longs, bits: int) -> Longs:
    tick()
    return matrix_product(a, b) >> bits


def _applied(matrix: Longs, window: Longs, bits: int) -> Longs:
    return _times(matrix, window[::-1].reshape(-1, 1), bits).reshape(window.shape)[::-1]


def _deflated(chain: FarChain, steps: Longs, bits: int) -> tuple[Longs, Longs]:
    """Steps that have the same solutions that die out, and no others; and the part that lasts.

    Each falling class has a limit for each residue, which is a linear form in the window. These
    forms vanish on the solutions that die out, so any multiple of them may be taken from a step.
    """
    fall, n, _ = steps.shape
    matrix = _companion(steps, bits)
    lasting = matrix
    for _ in range(ladder_period(chain) - 1):
        lasting = _times(lasting, matrix, bits)
    for squarings in range(bits // 2):
        before, lasting = lasting, _times(lasting, lasting, bits)
        if longest(lasting - before) <= squarings + (n * fall).bit_length() + 16:
            break
    top = matrix[:n]
    for part in chain.falling:
        forms = [lasting[[chain.states.index(next(iter(part)))]]]
        for _ in range(cycle_gcd(part)):
            forms.append(_times(forms[-1], matrix, bits))
        # A step up takes each form to the next. The new level is moved to make one of them 0.
        j = max(range(len(forms) - 1), key=lambda j: forms[j][0, :n].sum())
        reads = forms[j][0, :n]
        pull = (reads << 2 * bits) // (reads * reads).sum()
        top = top - _times(pull[:, None], forms[j + 1], bits)
    return top.reshape(n, fall, n).transpose(1, 0, 2), lasting


def _doublings(steps: Longs, bits: int) -> tuple[int, int] | None:
    """After how many squarings a window is halved at least, and the bits of the norms before."""
    matrix, lost = _companion(steps, bits), 0
    for doublings in range(bits // 4):
        norm = int(np.abs(matrix).sum(axis=1).max())
        if 2 * norm <= 1 << bits and 1 << doublings >= len(steps):
            return doublings, lost
        lost += max(0, norm.bit_length() - bits) + 1
        if lost > bits:
            break
        matrix = _times(matrix, matrix, bits)
    return None
