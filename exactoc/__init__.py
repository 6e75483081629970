"""Proven termination values and strategies of one-counter chains, MDPs and stochastic games."""

from . import models
from .errors import ModelError, Unfinished
from .exporting import export
from .formats import load
from .game import Game

__all__ = [
    "Game",
    "ModelError",
    "Unfinished",
    "export",
    "load",
    "models",
]
