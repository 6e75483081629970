"""Solve seeded random games, and have the checker read each certificate back from its JSON text."""

import argparse
import json
import random
import sys
import time
from collections import Counter

from families import small_game

import exactoc
import proofs_check


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("games", nargs="?", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first game's seed; one a game")
    parser.add_argument("--max-states", type=int, default=8)
    parser.add_argument("--eps", default="1e-9")
    parser.add_argument("--method", default="fast")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for one game")
    options = parser.parse_args()

    seconds, failed, fallbacks, corners = {}, [], [], Counter()
    for seed in range(options.first, options.first + options.games):
        game = small_game(random.Random(seed), options.max_states)
        began = time.process_time()
        try:
            solution = exactoc.solve(
                game, options.eps, options.method, time_limit=options.time_limit
            )
            proofs_check.check(json.loads(json.dumps(solution.certificate)))
        except Exception as error:
            failed.append(seed)
            print(f"Seed {seed} failed with {type(error).__name__}: {error}")
            print(exactoc.export(game, "oc"), flush=True)
            continue
        seconds[seed] = time.process_time() - began
        if solution.band == "exact":
            fallbacks.append(seed)
        corners["both players"] += {"max", "min"} <= set(game.owners)
        corners["a limit value inside (0, 1)"] += any(0 < v < 1 for v in solution.limit.values())
        boxes = [solution.value(state, 1) for state in game.states]
        corners["a value inside (0, 1)"] += any(0 < b.lower <= b.upper < 1 for b in boxes)

    slowest = sorted(seconds, key=seconds.get, reverse=True)[:5]
    print(f"Solved and checked: {len(seconds):,} of {options.games:,}")
    print(f"Failed: {_seeds(failed)}")
    print(f"Band solved exactly: {_seeds(fallbacks)}")
    print("With " + "; with ".join(f"{what}: {count:,}" for what, count in corners.items()))
    print(f"CPU time: {sum(seconds.values()):.1f} s")
    print("Slowest: " + ", ".join(f"seed {seed} ({seconds[seed]:.2f} s)" for seed in slowest))
    return 1 if failed else 0


def _seeds(seeds: list[int]) -> str:
    listed = ", ".join(map(str, seeds[:20])) + (", ..." if len(seeds) > 20 else "")
    return f"{len(seeds):,} (seeds {listed})" if seeds else "0"


if __name__ == "__main__":
    sys.exit(main())
