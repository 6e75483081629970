"""Both checkers on one certificate. They must give the same verdict, by the same rule."""

import json
from unittest import mock

import proofs_check
from proofs_check import Rejected, Unreadable, plain
from proofs_check.screen import Screen

# A certificate that is malformed in two ways may be rejected for either.
READING = ("format", "model", "cost", "depth", "choice", "field")


def _rejected(rule):
    return "rejected", "reading" if rule in READING else rule


def fast_verdict(cert):
    """("accepted", the width), ("rejected", the rule) or ("no verdict", None).

    The screen must not change it, and without the screen the other tests meet every surplus.
    """
    verdict = _screened_verdict(cert)
    with mock.patch.object(Screen, "left", lambda _, form, *parts: parts):
        if verdict != (unscreened := _screened_verdict(cert)):
            raise AssertionError(f"{verdict}, but {unscreened} unscreened, on {json.dumps(cert)}")
    return verdict


def _screened_verdict(cert):
    try:
        proof = proofs_check.check(cert)
        return "accepted", proof._gap if isinstance(proof, proofs_check.Proof) else proof.width
    except Unreadable:
        return "no verdict", None
    except Rejected as error:
        return _rejected(error.rule)


def plain_verdict(cert):
    """As `fast_verdict`, or ("too large", None)."""
    try:
        return "accepted", plain.check(cert)
    except plain.NoVerdict as error:
        return "too large" if str(error).startswith("too large") else "no verdict", None
    except plain.FalseCertificate as error:
        return _rejected(error.rule)


def agreed(cert):
    """The verdict of both, or "too large" for the plain one. Fails if they differ."""
    ours, theirs = plain_verdict(cert), fast_verdict(cert)
    if ours != theirs and ours[0] != "too large":
        raise AssertionError(f"plain: {ours}, fast: {theirs}, on {json.dumps(cert)}")
    return ours


def rejected(cert):
    """The rule by which both checkers reject, or None."""
    verdict, detail = agreed(cert)
    return detail if verdict == "rejected" else None


def check_both(cert, *, large=False, **options):
    """`proofs_check.check`, once the plain checker agrees. Only a `large` one may be too large."""
    verdict, _ = agreed(cert)
    assert large or verdict != "too large", "too large for the plain checker"
    return proofs_check.check(cert, **options)
