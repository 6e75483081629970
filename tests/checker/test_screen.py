"""The screen settles a form exactly where fractions show that it holds, up to its rounding."""

import random
from fractions import Fraction as F
from itertools import accumulate, pairwise

import pytest
from gmpy2 import mpq, mpz

from proofs_check.bounds import Bounds, working_precision
from proofs_check.certificate import read_certificate
from proofs_check.forms import Form
from proofs_check.limits import Work
from proofs_check.screen import Screen
from support.hand_built import chance, player
from support.version_two import built, ladder, mode, of_costs

NAMES = "abc"


class Drawn:
    """An upper profile of costs. If `whole`, every number that the screen reads is an integer."""

    def __init__(self, rng, whole):
        self.fall, self.rise = rng.randint(1, 3), rng.randint(0, 3)
        self.depth, self.period = rng.randint(1, 9), rng.randint(1, 3)
        self.scale = rng.choice([1, 5]) * (4**7 if whole else 1)

        def numbers(count):
            return [F(rng.randint(-9, 30), 1 if whole else rng.randint(1, 7)) for _ in range(count)]

        self.table = {q: [x * self.scale for x in numbers(self.depth - 1)] for q in NAMES}
        self.base = {q: numbers(self.period) for q in NAMES}
        self.slope = {q: numbers(1)[0] * (rng.random() < 0.15) for q in NAMES}
        rates = [F(1, 2), F(1, 4)] if whole else [F(9, 10), F(1, 3)]
        self.terms = [
            (rate, {q: numbers(self.period) for q in NAMES if rng.random() < 0.8})
            for rate in rates[: rng.randint(0, 2)]
        ]

    def screen(self, strict):
        states = {q: chance(("1/8", -self.fall, q), ("7/8", self.rise, q)) for q in NAMES}
        terms = [mode(rate, **weights) for rate, weights in self.terms]
        upper = {"table": self.table, "base": self.base, "slope": self.slope, "terms": terms}
        cert = of_costs(states, depth=self.depth, period=self.period, upper=upper)
        cert["upper"]["scale"] = str(self.scale)
        return screen_of(cert, strict)

    def shares(self, q, level):
        """Term by term."""
        if level < self.depth:
            entry = self.table[q][level - 1] / self.scale if level > 0 else 0
            return [entry] + [0] * len(self.terms)
        j, s = divmod(level - self.depth, self.period)
        decaying = [rate**j * weights[q][s] if q in weights else 0 for rate, weights in self.terms]
        return [self.base[q][s] + self.slope[q] * level, *decaying]

    def partial_sums(self, summands, level):
        rows = [[n * x for x in self.shares(NAMES[r], level + k)] for n, k, r in summands]
        return list(accumulate(map(sum, zip(*rows, strict=True))))


def screen_of(cert, strict=False):
    read = read_certificate(cert, work := Work())
    return Screen(read, Bounds(read.upper, working_precision(read.upper), work), strict)


def form_of(constant, *summands):
    return Form(mpq(constant), [(mpz(n), k, r) for n, k, r in summands])


def holds(drawn, summands, constant, part, strict):
    """For a run of the band, or a residue by Abel's test."""
    levels, before = part, []
    if not isinstance(part, range):
        levels = range(drawn.depth + part, drawn.depth + drawn.fall + drawn.period, drawn.period)
        before = drawn.partial_sums(summands, levels[-1])[:-1]
        before += [sum(n * drawn.slope[NAMES[r]] for n, _, r in summands) - constant]
    least = constant + min(drawn.partial_sums(summands, level)[-1] for level in levels)
    return (least > 0 if strict else least >= 0) and all(constant + x >= 0 for x in before)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_it_settles_what_holds_and_nothing_else(seed, whole):
    rng, seen = random.Random(seed), set()
    for _ in range(40):
        drawn, strict = Drawn(rng, whole), rng.random() < 0.5
        screen = drawn.screen(strict)
        cuts = sorted({1, drawn.depth, *rng.choices(range(1, drawn.depth + 1), k=3)})
        runs = [range(*ends) for ends in pairwise(cuts) if rng.random() < 0.8]
        residues = [s for s in range(drawn.period) if rng.random() < 0.8]
        for _ in range(6):
            summands = [
                (rng.choice([-3, -1, 1, 2, 7]), rng.randint(-drawn.fall, drawn.rise), r)
                for r in rng.choices(range(3), k=rng.randint(1, 4))
            ]
            # The constant puts one sum at 0, or next to it.
            level = rng.randint(1, drawn.depth + drawn.fall + drawn.period - 1)
            step = F(rng.choice([-1, 0, 0, 1, 10**5]), drawn.scale * (1 if whole else 10**4))
            constant = step - rng.choice(drawn.partial_sums(summands, level))
            band, tail = screen.left(form_of(constant, *summands), runs, residues)
            rounding = 0 if whole else F(100, drawn.scale)
            for part in [*runs, *residues]:
                settled = part not in [*band, *tail]
                seen.add((type(part), settled))
                assert holds(drawn, summands, constant, part, strict) or not settled
                assert settled or not holds(drawn, summands, constant - rounding, part, strict)
    assert len(seen) == 4


BAND, TAIL = [range(1, 3)], [0]


def flat(height, share="1/4"):
    states = {"s": player("max", go=[(share, 0, "s"), (1 - F(share), -1, "s")], wait=[(1, 0, "s")])}
    return of_costs(states, depth=3, upper={"table": height, "base": height})


@pytest.mark.parametrize("sign", [1, -1])
def test_no_size_of_a_number_overflows_a_lane(sign):
    settled = 0
    for bits in range(30, 60):
        height = 2**bits - 1
        screen = screen_of(flat(height))
        for weight in 1, 7, 15, 16, 31, 63, 2**20:
            for constant in 0, 2**bits - 1, 2**47 - 1, 2**48 - 1, 2**49 - 1:
                form = form_of(sign * constant, (sign * weight, 0, 0))
                left = screen.left(form, BAND, TAIL)
                assert left == (BAND, TAIL) or (sign > 0 and not any(left))
                settled += not any(left)
                fits = bits <= 41 and weight <= 15 and constant < 2**45
                assert not (fits and sign > 0 and any(left))
        many = form_of(0, *[(sign * 7, 0, 0)] * 15)
        assert screen.left(many, BAND, TAIL) == (BAND, TAIL)
    assert bool(settled) == (sign > 0)


def test_it_leaves_a_ladder_and_very_long_forms_to_the_other_tests():
    def is_left(cert, count=1):
        return any(screen_of(cert).left(form_of(0, *[(1, 0, 0)] * count), BAND, TAIL))

    assert not is_left(flat(1, "1/1000"), 200) and is_left(flat(1, "1/1000"), 201)
    states = {"s": chance((1, -1, "s"))}
    parts = {"depth": 3, "upper": {"table": 1, "base": 1}}
    assert not is_left(of_costs(states, **parts))
    assert is_left(of_costs(states, ladder=ladder("1/2", {"s": {"s": ["1/2"]}}), **parts))
    assert is_left(of_costs(states, "exact", **parts))
    assert is_left(of_costs({"s": chance((1, 10**18, "s"))}, **parts))


def test_no_constant_and_no_entry_with_guard_bits_wraps_round_in_its_lane():
    screen = screen_of(flat(1))
    for multiple in range(1, 64):
        assert screen.left(form_of(-multiple << 44, (1, 0, 0)), BAND, TAIL) == (BAND, TAIL)
    states, terms = {"s": chance((1, -1, "s"))}, [mode(F(1, 2**20), s=1)]
    for multiple in range(1, 64):
        upper = {"table": multiple << 43, "base": 1, "terms": terms}
        screen = screen_of(of_costs(states, depth=3, upper=upper))
        assert screen.left(form_of(0, (-1, 0, 0)), BAND, TAIL) == (BAND, TAIL)


@pytest.mark.parametrize(("sign", "constant"), [(1, -1), (-1, 0)])
def test_what_the_floor_pays_is_rounded_outward(sign, constant):
    screen = screen_of(built({"s": chance((1, -1, "s")) | {"payoff": "1/3"}}, depth=2))
    first = [range(1, 2)]
    assert screen.left(form_of(constant, (2 * sign, -1, 0)), first, [])[0] == first
