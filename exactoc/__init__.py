"""Proven termination values and strategies of one-counter chains, MDPs and stochastic games.

The names here, and those in the `__all__` of `models`, `lp`, `paper`, `testing`, `crosscheck` and
`plot`, are the public ones. Each is imported on first use, so that starting up costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import crosscheck, lp, models, paper, plot, testing
    from .bounding import bound
    from .enclosure import Enclosure
    from .errors import ModelError, Unfinished
    from .exporting import export
    from .formats import load
    from .game import Game
    from .judging import judge
    from .questions import Verdict, compare, decide, least_counter, solve_relative
    from .solution import Solution
    from .solving import Progress, solve, solve_limit
    from .strategy import Strategy
    from .sweeps import solve_many

    __all__ = [
        "Enclosure",
        "Game",
        "ModelError",
        "Progress",
        "Solution",
        "Strategy",
        "Unfinished",
        "Verdict",
        "bound",
        "compare",
        "crosscheck",
        "decide",
        "export",
        "judge",
        "least_counter",
        "load",
        "lp",
        "models",
        "paper",
        "plot",
        "solve",
        "solve_limit",
        "solve_many",
        "solve_relative",
        "testing",
    ]
else:
    _SUBMODULES = ("crosscheck", "lp", "models", "paper", "plot", "testing")
    _HOMES = {
        "Enclosure": "enclosure",
        "Game": "game",
        "ModelError": "errors",
        "Progress": "solving",
        "Solution": "solution",
        "Strategy": "strategy",
        "Unfinished": "errors",
        "Verdict": "questions",
        "bound": "bounding",
        "compare": "questions",
        "decide": "questions",
        "export": "exporting",
        "judge": "judging",
        "least_counter": "questions",
        "load": "formats",
        "solve": "solving",
        "solve_limit": "solving",
        "solve_many": "sweeps",
        "solve_relative": "questions",
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name in _SUBMODULES:
            return import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return value

    def __dir__():
        return sorted([*_HOMES, *_SUBMODULES])
