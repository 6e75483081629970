"""Rough seconds for the steps of a search with a ladder. Only ratios to a band's matter."""

import math


def ladder_seconds(states: int, fall: int, rise: int, words: float) -> float:
    """To find and to check a ladder whose numbers have this many times 64 bits."""
    squarings = (rise // fall).bit_length()
    return states**2 * fall * words * (4e-5 + 6e-8 * states * words) * max(1, squarings / 3)


def doubling_seconds(states: int, fall: int) -> float:
    """More for a ladder of a falling class, whose decay shows only in the squares of its matrix."""
    return 2e-6 * (states * fall) ** 3


def lead_seconds(states: int, fall: int, actions: int, outcomes: int, lead: int) -> float:
    """To check a ladder under choices: each level below the horizon, and each action's doubt."""
    blocks = lead / fall
    products = 2 * blocks + (states + actions) * math.log2(1 + blocks) + 2 * actions
    product = 4e-5 + states**2 * (4e-7 if fall == 1 else 1e-5 * fall)
    return products * product + (lead + fall) * (2e-5 * states + 2e-6 * outcomes)
