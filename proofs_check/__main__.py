"""`python -m proofs_check CERTIFICATE`: check a certificate without the solver."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from typing import TextIO

from . import LpProof, Proof, Rejected, Unreadable, check_file
from .errors import show


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m proofs_check",
        description="Check a certificate written by exactoc.",
        epilog="Exit code: 0 accepted, 1 rejected, 2 unreadable or past a limit, 3 interrupted.",
    )
    parser.add_argument("certificate", help="the JSON file")
    path = parser.parse_args(arguments).certificate
    try:
        return 0 if _say(f"accepted: {_summary(check_file(path))}", sys.stdout) else 2
    except Unreadable as error:
        code, message = 2, f"not checked: {error.reason}"
    except Rejected as error:
        code, message = 1, f"rejected: {error}"
    except MemoryError:
        code, message = 2, "not checked: out of memory"
    except KeyboardInterrupt:
        code, message = 3, "not checked: interrupted"
    _say(message, sys.stderr)
    return code


def _summary(proof: Proof | LpProof) -> str:
    if isinstance(proof, LpProof):
        objective = "" if proof.objective is None else f", with objective {show(proof.objective)}"
        return f"the linear program is {proof.status}{objective}"
    states = "1 state" if len(proof.limit) == 1 else f"{len(proof.limit):,} states"
    paper = "" if proof.paper is None else "; the paper's constants hold"
    return (
        f"{states}, exact limit values, and every termination value to within "
        f"{show(proof.eps)}{paper}"
    )


def _say(message: str, stream: TextIO | None) -> bool:
    """Print a line. False if it was lost for another reason than that nobody is reading."""
    if stream is None:
        return True
    try:
        print(message, file=stream, flush=True)
    except OSError as error:
        # Python flushes the stream again as it exits, and would report the failure then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            if stream is not sys.stderr:
                _say(f"cannot write the verdict: {error.strerror}", sys.stderr)
            return False
    return True


if __name__ == "__main__":
    sys.exit(main())
