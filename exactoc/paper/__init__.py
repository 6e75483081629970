"""Each construction of Brázdil, Brožek, Etessami and Kučera, as a function to call and inspect.

The steps are exact, but the checker does not see them: `exactoc.bound` and
`exactoc.solve(method="paper")` run them in order and return only what it has accepted.
"""

from .constants import Constants, azuma_constants
from .finite import (
    FiniteOptimum,
    SwitchingStrategy,
    finite_game,
    solve_finite_game,
    switching_strategies,
)
from .normal import normal_form
from .reduction import (
    LimitOptimum,
    fix_min_strategy,
    send_to_trap,
    solve_limit_objective,
    winning_states,
)
from .rising import rising_model
from .system import Inequality, Submartingale, solve_system_l, system_l

__all__ = [
    "Constants",
    "FiniteOptimum",
    "Inequality",
    "LimitOptimum",
    "Submartingale",
    "SwitchingStrategy",
    "azuma_constants",
    "finite_game",
    "fix_min_strategy",
    "normal_form",
    "rising_model",
    "send_to_trap",
    "solve_finite_game",
    "solve_limit_objective",
    "solve_system_l",
    "switching_strategies",
    "system_l",
    "winning_states",
]
