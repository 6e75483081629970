"""The slow modes of a tail policy: solutions `w·λ^i` of its recurrence for the excess over ν.

Each class that lets the counter fall has a positive mode, which extends to the nodes that lead to
it. Every step is discounted a little. So a sum of modes has a strictly positive surplus, as a
lower proof needs, and a policy that idles or drifts the wrong way still has a value to improve on.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from flint import arf

from exactoc._base.watch import retry
from exactoc._solver.approx.reals import ONE, ZERO, two_to
from exactoc._solver.precision import Precision

from .classes import ClassSystem, StrongClass, classes_of
from .newton import newton_mode
from .residues import Powers, TailPolicy
from .roots import further_decays, least_decay

_ROUGH_NODES, _ROUGH_BITS = 32, 12
"""In a larger class each further digit of a probe costs a round of refinement."""
_MOST_WEIGHTS = 50_000
"""Optional modes times nodes. So many take half a second, for each policy."""


@dataclass(frozen=True)
class Mode:
    """`weights[node] * exp(−decay·j)`. The largest weight in the class that it comes from is 1."""

    decay: arf
    weights: dict[int, arf]


@dataclass(frozen=True)
class Spectrum:
    """A policy's modes, slowest first, and the period that their classes are locked to.

    `rest` has the nodes that lead to no slow class. It is their expected total of `exp(−decay·k)`
    over all steps, which tells a player how near he is to making one.
    """

    modes: list[Mode]
    rest: Mode
    periods: list[int]


@dataclass
class ModeFinder:
    """Evaluates policies for one period, and remembers the classes that it has met.

    Modes that decay faster than `fastest` are left out. Those of mixed sign are sought up to the
    decay `further`, if given. The search for a decay begins at `hint`. A short band outlasts those
    that decay faster than `optional`, so they are left out too where they are very many.
    """

    precision: Precision
    fastest: arf
    hint: arf
    optional: arf = field(default_factory=lambda: arf(math.inf))
    further: arf | None = None
    _known: dict[tuple[int, ...], list[arf]] = field(default_factory=dict)
    _hints: dict[int, arf] = field(default_factory=dict)
    _shapes: dict[object, list[arf]] = field(default_factory=dict)

    def again(self, precision: Precision, stretch: int = 1) -> "ModeFinder":
        """A fresh finder of another precision, for a period that is `stretch` times as long."""
        further = self.further and self.further * stretch
        fastest, hint, optional = (x * stretch for x in (self.fastest, self.hint, self.optional))
        return ModeFinder(precision, fastest, hint, optional, further)

    def spectrum(self, policy: TailPolicy) -> Spectrum:
        classes = classes_of(policy)
        decays = [self._decays(part, 0) for part in classes]
        optional = sum(decay > self.optional for own in decays for decay in own)
        if optional * len(policy) > _MOST_WEIGHTS:
            retry("fewer modes", f"{optional} fast ones cost more than a band")
            self.fastest = self.optional
            self._known = {k: [d for d in ds if d <= self.fastest] for k, ds in self._known.items()}
            return self.spectrum(policy)
        shared = self._shared([decay for own in decays for decay in own])
        modes: list[Mode] = []
        origins: list[arf] = []
        reaching: dict[int, list[int]] = {}
        rest = Mode(self.fastest, {})
        for part, found in zip(classes, decays, strict=True):
            here = sorted({t for r in part.exits for t in reaching[r]})
            origin = own = [shared[decay.man_exp()] for decay in found]
            # Equal rates in series call for j·λ^j. A greater discount on the earlier class parts
            # them, and two close terms with large opposite weights stand in for that.
            repeats = sum(origins[t] in origin for t in here)
            if repeats:
                own = [self._twin(decay, modes) for decay in self._decays(part, repeats)]
            keep = self._keep(repeats)
            for t in here:
                self._extend(modes[t], part, keep, ZERO)
            for decay, before in zip(own, origin, strict=False):
                y = self._shapes.get((self._key(part, repeats), decay.man_exp()))
                y = y or ClassSystem(part, Powers(decay), keep, self.precision.bits).shape()[0]
                largest = max(y, key=abs)
                here.append(len(modes))
                origins.append(before)
                modes.append(
                    Mode(decay, {n: w / largest for n, w in zip(part.nodes, y, strict=True)})
                )
            if not here:
                self._extend(rest, part, keep, ONE)
            reaching.update(dict.fromkeys(part.nodes, here))
        periods = [part.period for part, own in zip(classes, decays, strict=True) if own]
        return Spectrum(sorted(modes, key=lambda mode: mode.decay), rest, periods)

    def _twin(self, decay: arf, modes: list[Mode]) -> arf:
        """The decay of an earlier mode that differs from this one only by rounding, or itself."""
        near = decay * two_to(-self.precision.discount - 24)
        return next((mode.decay for mode in modes if abs(mode.decay - decay) < near), decay)

    def _keep(self, repeats: int) -> arf:
        # A step of 256 discounts keeps the rates apart by more than `_shared` and rounding see.
        return ONE - two_to(-self.precision.discount) * (1 + 256 * repeats)

    @staticmethod
    def _key(part: StrongClass, repeats: int) -> tuple[int, ...]:
        return (repeats, *part.nodes, *(move.action for move in part.moves))

    def _decays(self, part: StrongClass, repeats: int) -> list[arf]:
        key = self._key(part, repeats)
        if key not in self._known:
            keep = self._keep(repeats)
            least = self._least(part, keep, key)
            self._known[key] = [] if least is None else [least]
            if least is not None:
                self.hint = least * 1.25  # the next policy's root is near, and should be bracketed
                self._hints.update(dict.fromkeys(part.nodes, self.hint))
                if self.further is not None:
                    limit = min(self.further, self.fastest)
                    more = further_decays(part, keep, self.precision.bits, least, limit)
                    self._known[key] += [decay for decay in more if decay <= self.fastest]
        return self._known[key]

    def _least(self, part: StrongClass, keep: arf, key: tuple[int, ...]) -> arf | None:
        """By Newton's method from the hint, or from a rough root; or else by the search alone."""
        bits, fastest = self.precision.bits, self.fastest
        hint = min((self._hints[n] for n in part.nodes if n in self._hints), default=self.hint)
        found = newton_mode(part, keep, bits, hint, fastest)
        if not found and len(part.nodes) > _ROUGH_NODES:
            rough = least_decay(part, keep, _ROUGH_BITS, hint, fastest)
            found = newton_mode(part, keep, bits, rough, fastest) if rough else None
        if not found:
            return least_decay(part, keep, bits, hint, fastest)
        self._shapes[key, found[0].man_exp()] = found[1]
        return found[0]

    def _apart(self, decay: arf) -> arf:
        """A bound, with room to spare, on how far the discount moves a decay."""
        return min(two_to(10 - self.precision.discount) / min(decay, ONE), decay * two_to(-20))

    def _shared(self, decays: list[arf]) -> Mapping[object, arf]:
        """Gives decays that differ only by the discount one value, the fastest of them."""
        shared: dict[object, arf] = {}
        leader = None
        for decay in sorted(decays, reverse=True):
            if leader is None or leader - decay > self._apart(leader):
                leader = decay
            shared[decay.man_exp()] = leader
        return shared

    def _extend(self, mode: Mode, part: StrongClass, keep: arf, source: arf) -> None:
        powers = Powers(mode.decay)
        right = [source + keep * entry for entry in part.inflow(powers, mode.weights)]
        solved = ClassSystem(part, powers, keep, self.precision.bits).solve(right)
        mode.weights.update(zip(part.nodes, solved, strict=True))


def combined(modes: list[Mode], scales: list[arf]) -> list[Mode]:
    """The sum of the first modes, as many as have a scale, with one term for each decay."""
    terms: list[Mode] = []
    for mode, scale in zip(modes, scales, strict=False):
        if not terms or terms[-1].decay != mode.decay:
            terms.append(Mode(mode.decay, {}))
        total = terms[-1].weights
        for node, weight in mode.weights.items():
            total[node] = total.get(node, ZERO) + scale * weight
    return terms
