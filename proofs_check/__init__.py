"""Checks exactoc's certificates, with only the standard library and gmpy2.

It shares no code with the solver. `rules` holds the rules of a value certificate, `signs` and
`bounds` the arithmetic under them, and `lp` the rules of an LP certificate.
"""

from .checking import check, check_file
from .errors import Rejected, Unreadable
from .lp import LpProof
from .proof import Enclosure, Proof

__all__ = ["Enclosure", "LpProof", "Proof", "Rejected", "Unreadable", "check", "check_file"]
