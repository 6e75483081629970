"""Proven values and strategies of one-counter chains, MDPs and stochastic games.

The names here, and those in the `__all__` of `models`, `lp`, `paper`, `testing`, `crosscheck` and
`plot`, are the public ones. Each is imported on first use, so that starting up costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import crosscheck, lp, models, paper, plot, testing
    from ._base.errors import ModelError, Unfinished
    from ._formats import load, loads
    from ._model.game import Game
    from ._questions.bounding import bound
    from ._questions.crossings import least_counter
    from ._questions.deadlines import solve_within
    from ._questions.exactness import closed_form
    from ._questions.exporting import export
    from ._questions.judging import judge
    from ._questions.passages import first_passage
    from ._questions.relative import solve_relative
    from ._questions.running import Progress
    from ._questions.solving import solve, solve_limit
    from ._questions.sweeps import solve_many
    from ._questions.thresholds import Verdict, compare, decide
    from ._results.algebraic import Algebraic
    from ._results.closed_form import ClosedForm
    from ._results.enclosure import Enclosure
    from ._results.solution import Solution
    from ._results.strategy import Strategy

    __all__ = [
        "Algebraic",
        "ClosedForm",
        "Enclosure",
        "Game",
        "ModelError",
        "Progress",
        "Solution",
        "Strategy",
        "Unfinished",
        "Verdict",
        "bound",
        "closed_form",
        "compare",
        "crosscheck",
        "decide",
        "export",
        "first_passage",
        "judge",
        "least_counter",
        "load",
        "loads",
        "lp",
        "models",
        "paper",
        "plot",
        "solve",
        "solve_limit",
        "solve_many",
        "solve_relative",
        "solve_within",
        "testing",
    ]
    __version__: str
else:
    _SUBMODULES = ("crosscheck", "lp", "models", "paper", "plot", "testing")
    _HOMES = {
        "Algebraic": "_results.algebraic",
        "ClosedForm": "_results.closed_form",
        "Enclosure": "_results.enclosure",
        "Game": "_model.game",
        "ModelError": "_base.errors",
        "Progress": "_questions.running",
        "Solution": "_results.solution",
        "Strategy": "_results.strategy",
        "Unfinished": "_base.errors",
        "Verdict": "_questions.thresholds",
        "bound": "_questions.bounding",
        "closed_form": "_questions.exactness",
        "compare": "_questions.thresholds",
        "decide": "_questions.thresholds",
        "export": "_questions.exporting",
        "first_passage": "_questions.passages",
        "judge": "_questions.judging",
        "least_counter": "_questions.crossings",
        "load": "_formats",
        "loads": "_formats",
        "solve": "_questions.solving",
        "solve_limit": "_questions.solving",
        "solve_many": "_questions.sweeps",
        "solve_relative": "_questions.relative",
        "solve_within": "_questions.deadlines",
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name in _SUBMODULES:
            return import_module(f".{name}", __name__)
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return value

    def __dir__():
        return sorted([*_HOMES, *_SUBMODULES])
