"""After how many levels the checker will see that every other action than the tail's is worse.

It charges an action with the coefficients of the wrong sign, each times the ladder's envelope. A
longer lead lets the slowest mode decide those signs. This does the same sums, at a few leads.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arf, fmpq

from exactoc._solver.approx.reals import ONE, ZERO, exp, two_to, whole
from exactoc._solver.arrays import UNBOUNDED, Longs
from exactoc._solver.band.table import rounded
from exactoc._solver.tail.residues import Powers, expected, residues_of

from .far import LadderTail


class Lead(NamedTuple):
    """Unless it is `enough`, another action is the better one so many levels above the band."""

    levels: int
    enough: bool


def find_lead(far: LadderTail, gains: Sequence[fmpq], window: Longs, most: int) -> Lead | None:
    """From the lower table's top and the gains in ν. None if no lead up to `most` tells."""
    arrays, forms, bits = far.tail.game.arrays, far.forms, far.forms.bits
    others = np.isin(arrays.state, far.states) & (arrays.highest == UNBOUNDED)
    others &= (
        np.arange(len(others)) != (arrays.first_action + np.ravel(far.tail.actions))[arrays.state]
    )
    actions = np.flatnonzero(others)
    sign = np.where(arrays.is_min[arrays.state[actions]], 1, -1).astype(object)
    h = forms.surpluses(arrays, actions) * sign[:, None]
    # An action that is as good as the tail's on every window has the same slack.
    differs = np.abs(h).max(axis=(0, 2), initial=0) >> bits - far.table_bits > 0
    h, actions, sign = h[:, differs], actions[differs], sign[differs]

    scale = far.scale(window)
    start = far.start(window, scale, bits)
    sizes = far.gauge(far.spine.mode_of(ONE, ONE), 0, bits)
    envelope = sizes * ((start << bits) // sizes).max() >> bits
    lasting = rounded([gains[a] for a in actions], bits) * sign
    terms = _term_surpluses(far, scale, actions.tolist())
    blur = 1 << bits - far.toll + 24
    lead = 0
    while lead <= most:
        credit = lasting.copy()
        for decay, surpluses in terms:
            credit += surpluses * whole(exp(-decay * (lead + far.fall)) * two_to(bits)) >> bits
        if (credit + _applied(h, start, bits) < -blur).any():
            return Lead(lead + far.fall, enough=False)
        # The forms are rounded, so one that has faded proves nothing by its signs.
        if (credit + _applied(np.minimum(h - 4, 0), envelope, bits) > 0).all():
            return Lead(lead, enough=True)
        if not np.abs(h).max() >> 8:
            break
        more = max(far.fall, 1 << max(0, lead.bit_length() - 2))
        h, lead = forms.raised(h, more), lead + more
    return None


def _applied(forms: Longs, window: Longs, bits: int) -> Longs:
    values: Longs = (forms * window[:, None]).sum(axis=(0, 2)) >> bits
    return values


def _term_surpluses(far: LadderTail, scale: arf, actions: list[int]) -> list[tuple[arf, Longs]]:
    """For each term its decay, and by how much it favours the proof at each action."""
    arrays = far.tail.game.arrays
    offered = {q: range(arrays.action_count[q]) for q in far.states}
    moves = residues_of(arrays, offered, 1).moves
    states = arrays.state[actions].tolist()
    found = []
    for upper, lower in zip(*far.modes(scale), strict=True):
        powers, unit, surpluses = Powers(upper.decay), two_to(far.forms.bits), []
        for a, q in zip(actions, states, strict=True):
            weights, sign = (lower.weights, 1) if arrays.is_min[q] else (upper.weights, -1)
            mean = expected(moves[q][a - arrays.first_action[q]], powers, weights)
            surpluses.append(sign * whole((mean - weights.get(q, ZERO)) * unit))
        found.append((upper.decay, np.array(surpluses, dtype=object)))
    return found
