"""The limit values ν, with optimal counterless strategies and the potential that proves them."""

from .solver import Limit, solve_limit

__all__ = ["Limit", "solve_limit"]
