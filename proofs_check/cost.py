"""Foresees the work of checking a value certificate, so that too much is refused at once."""

from __future__ import annotations

from gmpy2 import mpq

from .bounds import working_precision
from .certificate import Certificate, Profile
from .limits import CELL_BITS, bits, fraction_steps, product_steps, within


def foreseen_steps(cert: Certificate) -> int:
    """Every outcome reads its target's rows, weights, limit value and potential."""
    reading = [
        8 * fraction_steps(bits(value) + bits(z))
        for value, z in zip(cert.limit, cert.potential, strict=True)
    ]
    for profile in (cert.upper, cert.lower):
        precision = working_precision(profile)
        per_state = precision + (profile.depth - 1) * profile.scale.bit_length()
        within(len(reading) * per_state, CELL_BITS, "bits in the working numbers")
        steps = product_steps(precision)
        for q, weights in enumerate(profile.weights):
            reading[q] += _row_steps(profile, q) + profile.period * (3 + 6 * steps * len(weights))
    return sum(
        product_steps(action.denominator.bit_length())
        * (reading[q] + sum([reading[r] for _, _, r in action.outcomes]))
        for q, actions in enumerate(cert.model.actions)
        for action in actions
    )


def _row_steps(profile: Profile, q: int) -> int:
    row = profile.table[q]
    if mpq in map(type, row):
        return sum(map(fraction_steps, map(bits, row)))
    return len(row) * product_steps(max(max(row), -min(row)).bit_length()) if row else 0
