"""Keeps the parent supplied with the best that a solve has proven so far."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactoc._base.errors import Unfinished
from exactoc._base.files import shown
from exactoc._model.game import Game
from exactoc.cli import display
from exactoc.cli.printout import Printout
from exactoc.cli.saving import with_file

from .child import Parent

if TYPE_CHECKING:
    from exactoc._questions.running import Progress
    from exactoc._results.proven import Proven
    from exactoc._results.solution import Solution


class Best:
    """Listens to a solve, and leaves `describe(solution)` with the parent for each better one.

    The certificate of an unfinished solve is saved too, but never over a file that was there.
    Where several games are solved, `only` is the one that counts.
    """

    def __init__(
        self,
        parent: Parent,
        describe: Callable[[Solution | None], Printout],
        certificate: str | None = None,
        eps: Fraction | None = None,
        only: Game | None = None,
    ) -> None:
        self._parent = parent
        self._describe = describe
        self._certificate = certificate
        self._eps = eps
        self._only = only
        self._taken = certificate is not None and os.path.lexists(certificate)
        self._best: Solution | None = None
        self._saved: Solution | None = None
        parent.keep(describe(None))
        parent.gap("1", None if eps is None else 0.0)

    @contextmanager
    def listening(self) -> Iterator[dict[str, Any]]:
        """Gives the keyword arguments that put a library call under watch."""
        try:
            yield {"progress": self._hear, "time_limit": self._parent.seconds_left()}
        except Unfinished as error:
            self._offer(error.best)
            raise

    def certified(self, report: Printout, solution: Proven) -> Printout:
        """The final report, once the certificate is saved."""
        if solution is self._saved:
            return with_file(report, "certificate", self._certificate, lambda _: None)
        return with_file(report, "certificate", self._certificate, solution.save)

    def _hear(self, progress: Progress) -> None:
        if progress.best is not None and self._only in (None, progress.best.game):
            self._offer(progress.best)
        self._parent.stage(progress.stage)

    def _offer(self, solution: Solution | None) -> None:
        if solution is None or (self._best is not None and _rank(solution) >= _rank(self._best)):
            return
        self._best = solution
        self._parent.gap(display.at_most(solution.width), self._share(solution.width))
        report = self._describe(solution)
        if self._certificate is None:
            self._parent.keep(report)
            return
        place = shown(self._certificate)
        if self._taken:
            self._parent.keep(report.noting(f"{place} is left as it was"))
            return
        self._parent.keep(report)
        try:
            solution.save(self._certificate)
        except OSError as error:
            self._parent.keep(report.noting(f"cannot write {place}: {error.strerror}"))
        else:
            self._saved = solution
            report = self.certified(report, solution)
            self._parent.keep(report.noting(f"the certificate of this result is in {place}"))

    def _share(self, width: Fraction) -> float | None:
        """The part of the digits asked for that is proven."""
        if self._eps is None:
            return None
        if width <= self._eps or width >= 1:
            return float(width <= self._eps)
        return display.log10(width) / min(display.log10(self._eps), -1e-9)


def _rank(solution: Solution) -> tuple[Fraction, float]:
    return solution.width, -(solution.up_to or math.inf)
