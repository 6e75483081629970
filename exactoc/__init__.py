"""Proven termination values and strategies of one-counter chains, MDPs and stochastic games."""

from .errors import ModelError, Unfinished
from .formats import load
from .game import Game

__all__ = [
    "Game",
    "ModelError",
    "Unfinished",
    "load",
]
