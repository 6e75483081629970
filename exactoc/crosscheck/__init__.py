"""Hold another solver's answers against our proofs, and shrink the model on which it fails."""

from .report import Finding, Report, Verdict
from .search import crosscheck
from .solvers import Command, Storm

__all__ = ["Command", "Finding", "Report", "Storm", "Verdict", "crosscheck"]
