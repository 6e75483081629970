"""From a certificate to a proof: read it, then apply the rules of its kind."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace

from . import paper
from .certificate import read_certificate
from .cost import foreseen_steps
from .errors import Unreadable, quote
from .limits import Work
from .lp import LpProof, check_lp
from .proof import Proof
from .reading import load, malformed, to_fraction
from .rules import verify


def check(certificate: object, *, poll: Callable[[], object] | None = None) -> Proof | LpProof:
    """Return what the certificate, a parsed JSON object, proves, or raise `Rejected`.

    `poll` is called several times a second while the rules run. It may raise to stop the check.
    """
    if not isinstance(certificate, dict) or "kind" not in certificate:
        raise Unreadable("file", 'this is no certificate: expected a JSON object with a "kind"')
    version = certificate.get("version")
    if type(version) is not int or version != 1:
        raise Unreadable("file", f"the version is {quote(version)}; this checker reads version 1")
    work = Work(poll)
    if certificate["kind"] == "lp":
        return check_lp(certificate, work)
    if certificate["kind"] != "value":
        malformed("kind", "value or lp", certificate["kind"])
    cert = read_certificate(certificate, work)
    work.foresee(foreseen_steps(cert))
    width = verify(cert, work)
    proof = Proof(cert, to_fraction(cert.eps), to_fraction(width))
    if "paper" in certificate:
        proof = replace(proof, paper=paper.check(certificate["paper"], proof, work))
    return proof


def check_file(path: str | os.PathLike[str]) -> Proof | LpProof:
    """Return what the certificate in this file proves, or raise `Rejected`."""
    return check(load(path))
