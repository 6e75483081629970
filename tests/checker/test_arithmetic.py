"""The fast checker's arithmetic, against plain sums of fractions. Low precision shows a slip."""

import operator
import random
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import pytest
from gmpy2 import iroot, isqrt, mpq, mpz

from proofs_check import Rejected
from proofs_check.bounds import Bounds
from proofs_check.certificate import Ladder
from proofs_check.convolution import longest, pack, sliding_sums, unpack
from proofs_check.field import Algebraic, Field
from proofs_check.forms import Form, along, at
from proofs_check.ladder import Shares, Steps
from proofs_check.limits import Work
from proofs_check.profile import Profile
from proofs_check.recurrence import _Packed
from proofs_check.rounding import around, enclose_power


def integers(rng, count, signed=True):
    """Often all of the greatest size, which is where a packed product would overflow."""
    most = 2 ** rng.randint(1, 70) - 1
    choices = rng.choice([[most], [-most], [most, -most, 0], None]) if signed else None
    return [
        mpz(rng.choice(choices) if choices else rng.randint(-most * signed, most))
        for _ in range(count)
    ]


def test_an_empty_row_is_packed_as_zero():
    assert pack([], 8) == 0
    assert unpack(mpz(0), 8, 0, 0) == []


def test_packed_products_are_exact():
    rng = random.Random(0)
    assert longest([]) == 0 and longest([mpz(-4), mpz(3)]) == longest([mpz(4), mpz(-3)]) == 3
    for _ in range(1500):
        weights = integers(rng, rng.choice([1, 2, 3, 7, 15]), rng.random() < 0.8)
        row = integers(rng, len(weights) + rng.randint(0, 5), rng.random() < 0.8)
        sums = [
            sum(map(operator.mul, weights, row[i:])) for i in range(len(row) - len(weights) + 1)
        ]
        assert sliding_sums(weights, row) == sums
        width, start = longest(row) + 1, rng.randrange(len(row))
        assert pack(row, width) == sum(x << i * width for i, x in enumerate(row))
        assert unpack(pack(row, width), width, start, len(row) + 2) == [*row[start:], 0, 0]


def cube_root():
    return Field([mpq(-4), mpq(0), mpq(0), mpq(2)], mpq(1), mpq(2))


def approximately(number):
    root = mpq(iroot(mpz(2) << 3000, 3)[0], 1 << 1000)
    coefficients = number.coefficients if isinstance(number, Algebraic) else [number]
    return sum(c * root**n for n, c in enumerate(coefficients))


def test_numbers_of_a_field_compute_and_compare_as_their_values_do():
    rng, field = random.Random(0), cube_root()

    def number():
        return field.number([mpq(rng.randint(-3, 3), 4) for _ in range(rng.randint(0, 5))])

    for _ in range(300):
        a = number()
        b = rng.choice([number(), a, -a, a + 0, a + mpq(rng.choice([-1, 1]), 2**200)])
        x, y = approximately(a), approximately(b)
        results = [(a + b, x + y), (a - b, x - y), (2 - a, 2 - x), (a * b, x * y), (-a, -x)]
        for ours, true in [*results, (a / mpq(3), x / 3), (a**5, x**5), (abs(a), abs(x))]:
            assert abs(approximately(ours) - true) < mpq(1, 2**900)
        for compare in operator.eq, operator.lt, operator.le, operator.gt, operator.ge:
            assert compare(a, b) == compare(x, y)
        low, high = around(a * 2**300)
        assert low <= x * 2**300 <= high <= low + 2
        if 0 < x < 1:
            low, high = enclose_power(a, 7, 40)
            assert low <= x**7 * 2**40 <= high <= low + 40


@pytest.mark.parametrize("bits", [60, 250, 1000, 4000])
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_tiny_number_of_a_field_shows_its_sign(bits, sign):
    field = Field([mpq(-2), mpq(0), mpq(1)], mpq(1), mpq(2))
    below = mpq(isqrt(mpz(2) << 2 * bits), 1 << bits)
    assert (field.number([-sign * below, mpq(sign)]) > 0) == (sign > 0)


def test_a_product_is_reduced_by_every_coefficient_of_the_polynomial():
    field = Field([mpq(-7), mpq(2), mpq(3), mpq(1)], mpq(1), mpq(2))
    assert (field.number([mpq(0), mpq(1)]) ** 3).coefficients == [7, -2, -3]
    assert type(field.number([mpq(3), mpq(0)])) is mpq


def test_a_factor_of_the_polynomial_is_not_taken_for_a_sign():
    field = Field([mpq(6), mpq(-2), mpq(-3), mpq(1)], mpq(-2), mpq(0))  # (x² − 2)(x − 3)
    with pytest.raises(Rejected, match="shows no sign"):
        assert field.number([mpq(-2), mpq(0), mpq(1)]) > 0
    # The upper half is kept only where P is below 0, so a root at the middle is found.
    low, high = Field([mpq(0), mpq(-1), mpq(0), mpq(1)], mpq(-2), mpq(2)).interval(20)
    assert low < -1 <= high


def test_an_interval_that_ends_at_0_shows_no_sign():
    tiny = Field([-mpq(1, 2**100), mpq(1), mpq(1)], mpq(0), mpq(1))
    assert tiny.number([mpq(0), mpq(1)]) > 0
    zero = Field([mpq(0), mpq(1), mpq(1)], mpq(-1, 2), mpq(1, 2))
    with pytest.raises(Rejected, match="shows no sign"):
        assert zero.number([mpq(0), mpq(1)]) < 0


def random_ladder(rng, precision):
    """Steps, their shares from a start, and the true shares by state and height."""
    states, reach = rng.choice([[0], [1], [0, 1]]), rng.choice([1, 2, 3, 5])
    signs = rng.choice([[1], [1, -1]])

    def number(size):
        return rng.choice(signs) * mpq(rng.randint(0, 6), 7 * size)

    size = {q: mpq(rng.randint(2, 3), 2) for q in states}
    g = {
        q: {
            r: [number(3 * len(states) * reach) for _ in range(rng.randint(1, reach))]
            for r in states
        }
        for q in states
    }
    if len(states) > 1 and rng.random() < 0.3:
        del g[0][1]
    steps = Steps(Ladder(size, g, mpq(9, 10), rng.choice([0, 0, 3])), reach, precision, Work())
    signs = rng.choice([[1], [1], [1, -1]])
    start = {q: [number(1) for _ in range(reach)] for q in states}

    @cache
    def true(q, height):
        if height < reach:
            return start[q][height]
        pairs = ((x, r, k) for r, row in g[q].items() for k, x in enumerate(row, 1))
        return sum(x * true(r, height - k) for x, r, k in pairs)

    return steps, Shares(steps, start), start, true


@pytest.mark.parametrize("seed", range(4))
def test_the_shares_of_a_ladder_are_enclosed_narrowly(seed):
    rng = random.Random(seed)
    for _ in range(30):
        precision = rng.choice([3, 8, 80])
        _, shares, start, true = random_ladder(rng, precision)
        for first in rng.sample([0, 1, 2, 7, 20, 33, 64, 130, 171], 5):
            q, heights = rng.choice(list(start)), range(first, first + rng.randint(1, 7))
            expected = [true(q, height) for height in range(heights.stop)][first:]
            assert shares.row(q, first, heights.stop, True).low == expected
            lows, highs = shares.row(q, first, heights.stop, False)
            for low, e, high in zip(lows, expected, highs, strict=True):
                assert low <= e * 2**precision <= high
                assert precision < 80 or high - low < 2**12


def test_a_share_is_negligible_only_below_one_unit():
    """The envelope is reached here, and the sizes differ."""
    rate, sizes = mpq(9, 10), {0: mpq(1, 2**40), 1: mpq(2**40)}
    steps = Steps(Ladder(sizes, {q: {q: [rate]} for q in sizes}, rate, 0), 1, 4, Work())
    shares = Shares(steps, {q: [size] for q, size in sizes.items()})
    for height in range(0, 600, 7):
        (low,), (high,) = shares.row(1, height, height + 1, False)
        assert low <= 2**44 * rate**height <= high


def test_a_cancelling_sum_is_told_exactly():
    steps = Steps(Ladder({0: mpq(1)}, {0: {0: [mpq(1, 3)]}}, mpq(1, 2), 0), 1, 4, Work())
    shares = Shares(steps, {0: [mpq(1)]})
    assert shares.cancel([(mpz(3), 1, 0), (mpz(-1), 0, 0)], 9)
    assert not shares.cancel([(mpz(2), 1, 0), (mpz(-1), 0, 0)], 9)


def test_a_product_of_the_largest_entries_fits_its_width():
    for count, bits, sign in product([1, 3, 255, 1023], range(1, 12), [1, -1]):
        most = mpz(2**bits - 1)
        packed = _Packed([[sign * most] * count])
        packed.times([mpz(1)], 0, 1, Work())  # A narrower packing is kept, and may be used again.
        assert packed.times([most] * count, count - 1, count, Work()) == [sign * count * most**2]
        for size in range(1, 12):
            row = [mpz(2**size - 1)] * count
            assert packed.times(row, count - 1, count, Work()) == [sign * count * most * row[0]]
    assert unpack(mpz(5), 8, 1, 4, signed=False) == [0, 0, 0]
    assert unpack(mpz(5 << 8), 8, 1, 3, signed=False) == [5, 0]


def test_kappa_has_a_factor_for_each_doubling():
    """Each power below the last one grows a window: the shares pass through three states."""
    g = {0: {1: [mpq(2)]}, 1: {2: [mpq(3)]}, 2: {}}
    steps = Steps(Ladder(dict.fromkeys(g, mpq(1)), g, mpq(1, 2), 2), 1, 80, Work())
    assert steps.kappa(exact=True) == (6 * 24, 6 * 24)


def moved(steps, window):
    """A window one level up, in the norm's units. It lists (state, height) pairs."""
    ladder, reach = steps.ladder, steps.reach

    def unit(r, height):
        return ladder.size[r] * ladder.rate**height

    later = {(r, h - 1): x for (r, h), x in window.items() if h}
    for q, row in ladder.steps.items():
        pairs = ((x, r, reach - k) for r, own in row.items() for k, x in enumerate(own, 1))
        total = sum(x * window[r, h] * unit(r, h) for x, r, h in pairs)
        later[q, reach - 1] = total / unit(q, reach)
    return later


@pytest.mark.parametrize("seed", range(4))
def test_the_norms_and_the_doubt_of_a_ladder_are_those_of_the_specification(seed):
    rng = random.Random(seed)
    for _ in range(25):
        precision = rng.choice([4, 10, 80])
        steps, shares, start, _ = random_ladder(rng, precision)
        ladder, reach = steps.ladder, steps.reach
        places = list(product(start, range(reach)))
        powers = [[{place: mpq(place == one) for place in places} for one in places]]
        for _ in range(24):
            powers.append([moved(steps, column) for column in powers[-1]])

        def check(found, true, precision=precision):
            assert found(True) == (true, true)
            low, high = found(False)
            assert low <= true <= high and (precision < 80 or high - low < Fraction(1, 2**50))

        def row_sum(n, place, powers=powers):
            return sum(abs(column[place]) for column in powers[n])

        for q in start:
            check(
                lambda exact, q=q, steps=steps: steps.growth(q, exact), row_sum(1, (q, reach - 1))
            )
        gauge, factor = steps._gauge(exact=False)
        exact = (x * ladder.rate**m for m in range(reach + 1) for x in ladder.size.values())
        assert all(
            a <= x * factor <= b for a, x, b in zip(gauge.low, exact, gauge.high, strict=True)
        )
        for t in range(ladder.doublings + 1) if ladder.doublings else ():
            largest = max(row_sum(2**t, place) for place in places)
            check(lambda exact, t=t, steps=steps: steps.norms(exact)[t], largest)
        kappa = 1
        for t in range(ladder.doublings):
            kappa *= max(1, *(row_sum(2**t, place) for place in places))
        check(steps.kappa, kappa)
        units = {(r, h): ladder.size[r] * ladder.rate**h for r, h in places}
        height = kappa * max(abs(start[r][h]) / units[r, h] for r, h in places)
        check(shares.height, height)

        lead, above = rng.choice([0, 1, 6]), rng.choice([0, 3])
        summands = [
            (mpz(rng.choice([-2, 1, 3])), rng.randint(-reach, 9), rng.choice(list(start)))
            for _ in range(rng.randint(1, 3))
        ]
        # What each entry of the window, at the size of its envelope, adds to the form.
        shares_of = [
            sum(
                n * powers[up][i][r, 0] * ladder.size[r] * ladder.rate**up
                for n, k, r in summands
                for up in [reach + lead + k]
            )
            for i in range(len(places))
        ]
        doubt = sum(abs(x) for x in shares_of if x < 0 or shares.signed) * height
        arguments = summands, lead, above
        check(lambda exact, a=arguments, s=shares: s.doubt(*a, exact), doubt * ladder.rate**above)


def random_bounds(rng):
    """The bounds of a profile with every part, and its true excess."""

    def number():
        return mpq(rng.randint(-6, 6), rng.choice([1, 1, 3])) * (rng.random() < 0.8)

    depth, period, precision = rng.randint(1, 4), rng.randint(1, 3), rng.choice([2, 8, 80])
    _, shares, start, share = random_ladder(rng, precision + rng.choice([0, 5]))
    if rng.random() < 0.6:
        shares, start = None, {}
    rates, whole = [mpq(1), mpq(9, 10), mpq(1, 3)], rng.random() < 0.5
    profile = Profile(
        depth,
        period,
        [mpq(0)] * 2,
        [number(), number()],
        mpz(rng.choice([1, 3, 8])),
        [[mpz(number()) if whole else number() for _ in range(depth - 1)] for _ in range(2)],
        [number() * (rng.random() < 0.3) for _ in range(2)],
        [rng.choice([[number()] * period, [number() for _ in range(period)]]) for _ in range(2)],
        rates,
        [
            {t: [number() for _ in range(period)] for t in (1, 2) if rng.random() < 0.3}
            for _ in "ab"
        ],
        {},
        start,
    )

    def excess(q, level):
        if level < depth:
            return (
                profile.table[q][level - 1] / mpq(profile.scale) if level > 0 else profile.ended[q]
            )
        j, s = divmod(level - depth, period)
        total = profile.slope[q] * level + profile.offset[q][s]
        total += sum(w[s] * rates[t] ** j for t, w in profile.weights[q].items())
        return total + (share(q, level - depth) if q in start else 0)

    return Bounds(profile, precision, Work(), shares), excess


@pytest.mark.parametrize("seed", range(4))
def test_rows_and_forms_bound_the_excess_from_the_right_side(seed):
    rng = random.Random(seed)
    for _ in range(40):
        bounds, excess = random_bounds(rng)
        slack = mpq(1, 2**60) if bounds.precision == 80 else 10**6
        ranges = [*rng.sample(list(combinations(range(-2, 12), 2)), 8), (60, 64), (10, 30)]
        for (start, stop), q, fine in product(ranges, range(2), [False, True]):
            unit = bounds.unit if fine else bounds.profile.scale
            low, high = (bounds.row(q, start, stop, up, fine) for up in (False, True))
            for level, below, above in zip(range(start, stop), low, high, strict=True):
                assert below <= excess(q, level) * unit <= above <= below + slack * unit + 2
        for q, level in product(range(2), range(-1, 9)):
            assert bounds.excess_above(q, level, True) == excess(q, level)
            assert 0 <= bounds.excess_above(q, level, False) - excess(q, level) <= slack

        signs, count = rng.choice([[1], [-1, 1]]), rng.choice([2, 90, 200])
        changes = rng.choice([range(-20, 20), [*range(-9, 9), *range(100, 120)]])
        summands = [
            (mpz(rng.choice(signs) * rng.randint(1, 3)), rng.choice(changes), rng.randint(0, 1))
            for _ in range(count)
        ]
        levels = range(1, 51)
        true = [sum(n * excess(r, i + k) for n, k, r in summands) for i in levels]
        for fine in False, True:
            unit = bounds.unit if fine else bounds.profile.scale
            found = along(bounds, Form(mpq(0), summands), levels, fine)
            for low, total in zip(found, true, strict=True):
                assert low <= total * unit <= low + 6 * count * (slack * unit + 1)
        form = Form(mpq(1, 3), summands)
        assert at(bounds, form, 3, True) == (true[2] + mpq(1, 3)) * bounds.unit
        assert 0 <= true[2] + mpq(1, 3) - at(bounds, form, 3, False) / bounds.unit <= count * slack


def test_the_power_of_a_root_below_the_precision_is_enclosed_from_0():
    tiny = Field([-mpq(1, 2**100), mpq(1), mpq(1)], mpq(0), mpq(1)).number([mpq(0), mpq(1)])
    low, high = enclose_power(tiny, 1, 20)
    assert low == 0 < high
