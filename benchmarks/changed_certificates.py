"""Changes valid certificates at random. Each result must be rejected, or else be true.

    python benchmarks/changed_certificates.py [COUNT] [--first SEED]

It is the test `tests/checker/test_changed_certificates.py` at scale. The exit code is 1 if the
checker accepts a falsehood or raises anything but `Rejected`, and each such certificate is printed.
"""

import argparse
import json
import re
import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.certificate_search import verdicts

KINDS = ["value"] * 7 + ["paper"] + ["lp"] * 2
PER_SEED = 100
COLUMNS = ("rejected", "accepted", "false", "crashed")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", nargs="?", type=int, default=100_000)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    options = parser.parse_args()
    counts, rules = {kind: Counter() for kind in KINDS}, Counter()
    for seed, done in enumerate(range(0, options.count, PER_SEED), options.first):
        kind = KINDS[seed % len(KINDS)]
        for verdict, why, cert in verdicts(kind, seed, min(PER_SEED, options.count - done)):
            counts[kind][verdict] += 1
            if verdict == "rejected":
                rules[re.match(r"rule ([\w-]+)", why)[1]] += 1
            elif verdict != "accepted":
                print(f"{verdict}, seed {seed}: {why}\n{json.dumps(cert)}", flush=True)
        if (done + PER_SEED) % 10_000 == 0:
            print(f"{done + PER_SEED:,} done", file=sys.stderr, flush=True)

    total = sum(counts.values(), Counter())
    print(f"| kind | changed | {' | '.join(COLUMNS)} |\n| --- |{' ---: |' * 5}")
    for kind, row in (counts | {"all": total}).items():
        print(f"| {kind} | {row.total():,} | {' | '.join(f'{row[c]:,}' for c in COLUMNS)} |")
    print("\nRejected by:", ", ".join(f"{rule} {n:,}" for rule, n in rules.most_common()))
    print(f"{time.process_time():.0f} s of CPU time")
    return 1 if total["false"] or total["crashed"] else 0


if __name__ == "__main__":
    sys.exit(main())
