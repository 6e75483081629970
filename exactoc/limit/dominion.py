"""Dominions: sets that Min cannot leave and in which Max wins almost surely."""

from __future__ import annotations

from collections.abc import Container

from .arena import Arena, cores
from .search import Verdict, search


def find_dominion(arena: Arena, maxes: Container[int]) -> Verdict:
    """A dominion, or moves with which Min almost surely wins or leaves the arena.

    A least dominion is strongly connected, so only the arena's cores need any arithmetic.
    """
    parts, escapes = cores(arena, maxes)
    won, lost = Verdict({}), Verdict(escapes)
    for core in parts:
        verdict = search(core, maxes)
        merged = won if verdict.potential else lost
        merged.choice.update(verdict.choice)
        merged.potential.update(verdict.potential)
    return won if won.potential else lost
