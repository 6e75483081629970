"""The benchmark's sections. Each measures its cases and gives its part of the page as Markdown."""

import statistics
import sys
from dataclasses import dataclass, field
from pathlib import Path

import chains
import controlled
from families import Case, sparse, walk
from timing import Finite, Timing, time_exactoc, time_floats, time_storm, truncate

# Kind, states and drift.
SPEED = [
    *[("max", 10, "0.1"), ("max", 10, "0.01"), ("min", 10, "0.01")],
    *[("max", 30, "0.1"), ("max", 30, "0.01"), ("min", 30, "0.01"), ("game", 30, "0.01")],
    *[("max", 100, "0.1"), ("max", 100, "0.01"), ("game", 100, "0.01")],
    *[("min", 300, "0.1"), ("game", 300, "0.1"), ("max", 1000, "0.1")],
]
DRIFTS = ["1e-1", "3e-2", "1e-2", "3e-3", "1e-3", "1e-4", "1e-6", "1e-9", "1e-12"]
DRIFT_FAMILIES = {
    "walk": walk,
    "mdp": lambda drift: sparse("max", 5, drift),
    "game": lambda drift: sparse("game", 6, drift),
}
QUICK_SECONDS, TURNS = 1.0, 7
DIGITS = [9, 20, 50, 100]


@dataclass
class StormRuns:
    """Runs one mode of Storm, but not on a case that is as hard as one on which it hit the cap."""

    exact: bool
    cap: float
    capped: list[tuple[tuple[str, ...], int, int]] = field(default_factory=list)

    def time(self, case: Case, finite: Finite | str) -> Timing:
        if isinstance(finite, str):
            return Timing(note=finite)
        states, levels = len(case.game.states), finite.cut.levels
        if any(p == case.players and states >= s and levels >= 0.8 * n for p, s, n in self.capped):
            return Timing(note="skipped")
        timing = time_storm(case, finite, self.exact, self.cap)
        if timing.capped:
            self.capped.append((case.players, states, levels))
        return timing


def speed_cases() -> list[Case]:
    return [Case(f"{kind}_{n}_drift_{drift}", sparse(kind, n, drift)) for kind, n, drift in SPEED]


def against_storm(cases: list[Case], cap: float, installed: bool) -> str:
    modes = StormRuns(False, cap), StormRuns(True, cap)
    rows, ours, sound, exact = [], {}, {}, {}
    for case in cases:
        _announce(case)
        name, size = case.name, len(case.game.states)
        ours[name] = time_exactoc(case, cap)
        finite = _for_storm(case, cap, installed)
        sound[name], exact[name] = (mode.time(case, finite) for mode in modes)
        if all(0 < (t.seconds or 0) < QUICK_SECONDS for t in (ours[name], sound[name])):
            turns = [(time_exactoc(case, cap), modes[0].time(case, finite)) for _ in range(TURNS)]
            ours[name], sound[name] = sorted(turns, key=_quotient)[TURNS // 2]
        levels = "" if isinstance(finite, str) else f"{finite.cut.levels:,}"
        alone = "" if sound[name].solving is None else _figure(sound[name].solving)
        row = [f"`{name}`", f"{size:,}", _time(ours[name]), levels, _time(sound[name]), alone]
        row += [_ratio(sound[name], ours[name]), _time(exact[name])]
        rows.append([*row, _ratio(exact[name], ours[name])])
    head = ["case", "states", "exactoc (s)", "levels", "Storm sound (s)", "its solve alone (s)"]
    parts = [_table([*head, "ratio", "Storm exact (s)", "ratio"], rows)]

    alone = {n: t if t.solving is None else Timing(t.solving) for n, t in sound.items()}
    ten = {case.name: exact[case.name] for case in cases if len(case.game.states) == 10}
    comparisons = {
        "sound mode": sound,
        "sound mode, its solve alone": alone,
        "exact mode, on 10 states": ten,
    }
    summary = [row for what, times in comparisons.items() if (row := _summary(what, times, ours))]
    if summary:
        head = ["Storm's time over ours", "cases", "geometric mean", "least", "where we lose"]
        parts.append(_table(head, summary))
    if ratios := _drift_ratios(ours):
        parts.append(ratios)
    return "\n\n".join(parts)


def _quotient(pair: tuple[Timing, Timing]) -> float:
    return pair[1].seconds / pair[0].seconds


def by_drift(cap: float, installed: bool, plot: Path) -> str:
    ours, theirs, sound = {}, {}, StormRuns(False, cap)
    for family, make in DRIFT_FAMILIES.items():
        for drift in DRIFTS:
            case = Case(f"{family}_{drift}", make(drift))
            _announce(case)
            ours[case.name] = time_exactoc(case, cap)
            if family == "mdp":
                theirs[drift] = sound.time(case, _for_storm(case, cap, installed))
    rows = [
        [drift, *(_time(ours[f"{f}_{drift}"]) for f in DRIFT_FAMILIES), _time(theirs[drift])]
        for drift in DRIFTS
    ]
    lines = {f"exactoc, {f}": {d: ours[f"{f}_{d}"] for d in DRIFTS} for f in DRIFT_FAMILIES}
    _draw(lines | {"Storm sound, mdp": theirs}, cap, plot)
    head = ["drift", *(f"`{f}` (s)" for f in DRIFT_FAMILIES), "Storm sound on `mdp` (s)"]
    return f"{_table(head, rows)}\n\n{_drift_ratios(ours)}"


def by_family(cap: float, installed: bool, only: str = "") -> str:
    rows = []
    for family, (make, sizes) in (chains.FAMILIES | controlled.FAMILIES).items():
        sound = StormRuns(False, cap / 3)
        for size in sizes if only in family else ():
            case = Case(f"{family} {size}", make(size))
            _announce(case)
            ours, finite = time_exactoc(case, cap), truncate(case, cap)
            storm = floats = Timing(note=finite) if isinstance(finite, str) else None
            if not isinstance(finite, str):
                why = "no games" if len(case.players) == 2 else None if installed else "not run"
                storm, floats = sound.time(case, why or finite), time_floats(case, finite, cap / 3)
            row = [family, f"{size:,}", _time(ours), _time(storm), _ratio(storm, ours)]
            rows.append([*row, _time(floats), _ratio(floats, ours)])
    head = ["family", "size", "exactoc (s)", "Storm sound (s)", "ratio", "floats (s)", "ratio"]
    return _table(head, rows)


def by_digits(cap: float) -> str:
    game, timings = sparse("max", 10, "0.01"), {}
    for digits in DIGITS:
        case = Case(f"max_10_digits_{digits}", game, f"1e-{digits}")
        _announce(case)
        timings[digits] = time_exactoc(case, cap)
    rows = [[f"1e-{d}", _time(t), _ratio(t, timings[9]), _depth(t)] for d, t in timings.items()]
    return _table(["`eps`", "exactoc (s)", "against 1e-9", "depth"], rows)


def by_states(sizes: list[int], cap: float) -> str:
    rows = []
    for size in sizes:
        case = Case(f"max_{size}_drift_0.1", sparse("max", size, "0.1"))
        _announce(case)
        timing = time_exactoc(case, cap, fresh=True)
        memory = f"{timing.megabytes:,.0f}" if timing.megabytes else ""
        rows.append([f"{size:,}", _time(timing), memory, _depth(timing)])
    return _table(["states", "exactoc (s)", "peak memory (MB)", "depth"], rows)


def _for_storm(case: Case, cap: float, installed: bool) -> Finite | str:
    if not installed:
        return "not run"
    return "no games" if len(case.players) == 2 else truncate(case, cap)


def _summary(what: str, theirs: dict[str, Timing], ours: dict[str, Timing]) -> list[str]:
    """Empty if Storm has no times. A case that only Storm answers is lost, and leaves no mean."""
    timed = {name: t for name, t in theirs.items() if t.seconds is not None}
    if not timed:
        return []
    missed = [name for name in timed if ours[name].capped or ours[name].seconds is None]
    ratios = {
        name: t.seconds / ours[name].seconds for name, t in timed.items() if name not in missed
    }
    lost = ", ".join(f"`{name}`" for name in timed if ratios.get(name, 0) < 1) or "nowhere"
    if missed:
        return [what, str(len(timed)), "", "", lost]
    least = min(ratios, key=ratios.get)
    mean = _figure(statistics.geometric_mean(ratios.values()))
    bound = "> " if any(t.capped for t in timed.values()) else ""
    return [what, str(len(timed)), bound + mean, _ratio(timed[least], ours[least]), lost]


def _drift_ratios(ours: dict[str, Timing]) -> str:
    """For each family with members named `…_1e-2` and `…_1e-12`."""
    families = [name.removesuffix("_1e-2") for name in ours if name.endswith("_1e-2")]
    ratios = [
        f"`{family}` {_ratio(ours[f'{family}_1e-12'], ours[f'{family}_1e-2']) or 'unknown'}"
        for family in families
        if f"{family}_1e-12" in ours
    ]
    return f"Our time at drift 1e-12 over that at 1e-2: {', '.join(ratios)}." if ratios else ""


def _draw(lines: dict[str, dict[str, Timing]], cap: float, path: Path) -> None:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        print("matplotlib is not installed, so there is no plot", file=sys.stderr)
        return
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.add_subplot(xlabel="drift per step", ylabel="seconds, from file to answer")
    for (label, timings), marker in zip(lines.items(), "os^D", strict=True):
        timed = {float(drift): t for drift, t in timings.items() if t.seconds is not None}
        if timed:
            seconds = [t.seconds for t in timed.values()]
            (line,) = axes.loglog(list(timed), seconds, marker=marker, label=label)
            stopped = [drift for drift, t in timed.items() if t.capped]
            hollow = {"color": line.get_color(), "markerfacecolor": "white"}
            axes.loglog(stopped, [cap] * len(stopped), marker, **hollow)
    axes.axhline(cap, color="grey", linestyle=":", label=f"the cap of {cap:g} s")
    axes.invert_xaxis()
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=130)


def _announce(case: Case) -> None:
    print(f"running {case.name}", file=sys.stderr, flush=True)


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 9.95 else f"{number:#.2g}"


def _time(timing: Timing) -> str:
    if timing.seconds is None:
        return timing.note
    return f"> {timing.seconds:g}" if timing.capped else _figure(timing.seconds)


def _depth(timing: Timing) -> str:
    return "" if timing.answer is None else f"{timing.answer:,}"


def _ratio(above: Timing, below: Timing) -> str:
    if above.seconds is None or below.seconds is None or below.capped:
        return ""
    return ("> " if above.capped else "") + _figure(above.seconds / below.seconds)


def _table(head: list[str], rows: list[list[str]]) -> str:
    rule = ["---", *["---:"] * (len(head) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, rule, *rows])
