"""Foresees the work of checking a certificate, so that too much is refused at once."""

from __future__ import annotations

from collections import defaultdict

from .bounds import working_precision
from .certificate import Certificate, Ladder
from .forms import MANY
from .ladder import ladder_precision
from .limits import CELL_BITS, bits, fraction_steps, product_steps, within
from .model import Action
from .profile import Profile


def foreseen_steps(cert: Certificate) -> int:
    """Every outcome reads its target's rows, weights, limit value and potential."""
    reading = [
        8 * fraction_steps(bits(value) + bits(z))
        for value, z in zip(cert.limit, cert.potential, strict=True)
    ]
    entry = [0.0] * len(reading)
    for profile in (cert.upper, cert.lower):
        precision = working_precision(profile)
        per_state = precision + (profile.depth - 1) * profile.scale.bit_length()
        within(len(cert.model.going) * per_state, CELL_BITS, "bits in the working numbers")
        steps = product_steps(precision)
        for q, weights in enumerate(profile.weights):
            reading[q] += profile.period * (3 + 6 * steps * len(weights))
            entry[q] += _entry_steps(profile, q)
    levels = cert.depth - 1 + (cert.model.largest_fall + cert.lead if cert.ladder else 0)
    total = sum(
        product_steps(action.denominator.bit_length())
        * (
            reading[q]
            + sum([reading[r] for _, _, r in action.outcomes])
            + _row_steps(action, q, levels, entry)
        )
        for q, actions in enumerate(cert.model.actions)
        for action in actions
    )
    return total + (_ladder_steps(cert, cert.ladder) if cert.ladder else 0)


def _entry_steps(profile: Profile, q: int) -> float:
    """The mean cost of reading an entry of a state's table."""
    if not (row := profile.table[q]):
        return 1
    if profile.fractional[q]:
        return sum(map(fraction_steps, map(bits, row))) / len(row)
    return product_steps(max(map(abs, profile.extremes[q])).bit_length())


def _row_steps(action: Action, q: int, levels: int, entry: list[float]) -> int:
    """A row reads each outcome at each level where the action exists, or is a convolution."""
    levels = max(0, min(levels, action.last or levels) - action.first + 1)
    if len(action.outcomes) <= MANY:
        return int(levels * (entry[q] + sum([entry[r] for _, _, r in action.outcomes])))
    changes = defaultdict(list, {q: [0]})
    for _, k, r in action.outcomes:
        changes[r].append(k)
    return sum(
        int(entry[r] * min(len(own) * levels, MANY * (levels + max(own) - min(own))))
        for r, own in changes.items()
    )


def _ladder_steps(cert: Certificate, ladder: Ladder) -> int:
    """Each action, and each state for each squaring, multiplies a few rows by the steps.

    Each doubling squares a matrix with a row for each entry of a window.
    """
    n, reach = len(ladder.size), cert.model.largest_fall
    width = 2 * ladder_precision(cert, ladder)
    within(n * n * reach * width, 4 * CELL_BITS, "bits in the working numbers")
    length = n * reach * width
    row = 10 * n * reach + n * product_steps(length if reach > 1 else width // 2, length)
    actions = sum(map(len, cert.model.actions))
    squarings = ((cert.model.largest_rise + cert.lead) // reach).bit_length()
    square = (n * reach) ** 2 * (5 + product_steps(width // 2, length) // 2)
    rows = actions + n * squarings + min(cert.lead // reach, 16 + 4 * n)
    return rows * row + ladder.doublings * square
