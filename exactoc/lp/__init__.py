"""Exact linear programming. Every answer comes with a proof that `proofs_check` has accepted."""

from .mps import read_mps
from .problem import Problem
from .result import Result, solve

__all__ = ["Problem", "Result", "read_mps", "solve"]
