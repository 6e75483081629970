"""A first guess at the tail's policy and decay, by power iteration in machine floats.

It is right for one well-mixed class, and so saves most rounds of the policy iteration, which is
far dearer. For anything else it is merely a place to start.
"""

import math
from collections.abc import Container

import numpy as np

from exactoc._base.watch import tick

from .residues import Residues, TailMove

_CLOSE = 1e-2
"""After a step this small, nearly every best action shows. Newton does the rest."""
_SECANT_STEPS = 10
"""The secant method is close by then, if the sweeps keep up."""
_POWER_SWEEPS = 12
"""For each decay. A well-mixed class gains a few digits in them, and no other is the aim."""
_LEAST_DECAY = 1e-6
"""The growth is about 1 + decay², which below this is lost in the floats' rounding."""


def sketch(
    residues: Residues, mins: Container[int], decay: float
) -> tuple[dict[int, TailMove], float] | None:
    """A policy and the decay of its slowest mode, starting from the given one."""
    place = {node: i for i, node in enumerate(residues.moves)}
    moves = [move for offered in residues.moves.values() for move in offered]
    outcomes = [(a, float(p), k, place[r]) for a, m in enumerate(moves) for p, k, r in m.outcomes]
    if not outcomes:
        return None
    action, chance, change, target = map(np.array, zip(*outcomes, strict=True))
    counts = np.array([len(offered) for offered in residues.moves.values()])
    first = np.cumsum(counts) - counts
    sign = np.array([-1.0 if node // residues.period in mins else 1.0 for node in place])
    signed = chance * np.repeat(sign, counts)[action]
    highest = 16 * decay
    weights = np.ones(len(place))
    last: tuple[float, float] | None = None
    for _ in range(_SECANT_STEPS):
        tick()
        factors = signed * np.exp(-decay * change)
        for _ in range(_POWER_SWEEPS):
            scores = np.bincount(action, factors * weights[target], len(moves))
            image = np.maximum.reduceat(scores, first) * sign
            before = weights
            weights = 0.75 * image + 0.25 * before  # damped, or a periodic class would swing
        growth = image.sum() / before.sum()
        if not 0 < growth < 1e12:
            return None
        weights /= weights.max()
        # The logarithm of the growth is convex and at most 0 at decay 0, so this quotient rises.
        slope = math.log(growth) / decay
        guess = decay / 2 if slope > 0 else decay * 2
        if last is not None and (slope - last[1]) * (decay - last[0]) > 0:
            guess = decay - slope * (decay - last[0]) / (slope - last[1])
        last = (decay, slope)
        decay = min(max(guess, decay / 64, _LEAST_DECAY), highest)
        if abs(decay - last[0]) < _CLOSE * decay:
            break
    listed = scores.tolist()
    policy = {
        node: moves[max(range(start, start + count), key=listed.__getitem__)]
        for node, start, count in zip(place, first.tolist(), counts.tolist(), strict=True)
    }
    return policy, decay
