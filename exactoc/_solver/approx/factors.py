"""LU factors in machine floats: dense, banded and sparse.

Each factorises the transpose, which is the column-major form of a row-major matrix. For a Markov
chain its diagonal dominates each column, so no rows are exchanged. Then small entries of a
solution are as right, for their size, as large ones.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from exactoc._base.watch import tick

Floats = NDArray[np.float64]
Solve = Callable[[Floats], Floats]
Matrix: TypeAlias = "csr_array[np.float64]"


class TooCoarse(Exception):
    """Machine floats cannot solve the system."""


class Entries(NamedTuple):
    """A square matrix without SciPy's cost for each call. Repeated entries are summed."""

    size: int
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    data: Floats

    @classmethod
    def of(cls, matrix: Matrix) -> "Entries":
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        return cls(matrix.shape[0], rows, matrix.indices.astype(np.intp), matrix.data)

    def matrix(self) -> Matrix:
        where = self.rows.astype(np.int32), self.columns.astype(np.int32)
        return csr_array((self.data, where), shape=(self.size, self.size))

    def from_identity(self) -> "Entries":
        """The identity less this matrix."""
        diagonal = np.arange(self.size)
        rows, columns = (np.concatenate([own, diagonal]) for own in (self.rows, self.columns))
        return Entries(self.size, rows, columns, np.concatenate([-self.data, np.ones(self.size)]))

    def laid_out(self, width: int, places: NDArray[np.intp]) -> Floats:
        """A row of this width for each row, with the entries at these places in it."""
        flat = np.bincount(self.rows * width + places, self.data, self.size * width)
        return np.asarray(flat, dtype=np.float64).reshape(self.size, width)

    def diagonals(self) -> tuple[int, int]:
        """How many there are below and above the main one."""
        offsets = self.columns - self.rows
        return -int(offsets.min(initial=0)), int(offsets.max(initial=0))


def dense_lu(entries: Entries) -> Solve:
    tick()
    dense = entries.laid_out(entries.size, entries.columns)
    factors, pivots, singular = lapack.dgetrf(dense.T, overwrite_a=True)
    if singular:
        raise TooCoarse
    return lambda b: _finite(lapack.dgetrs(factors, pivots, b, trans=1)[0])


def banded_lu(entries: Entries) -> Solve:
    tick()
    below, above = entries.diagonals()
    band = entries.laid_out(2 * above + below + 1, above + below + entries.columns - entries.rows)
    factors, pivots, singular = lapack.dgbtrf(band.T, above, below, overwrite_ab=True)
    if singular:
        raise TooCoarse
    return lambda b: _finite(lapack.dgbtrs(factors, above, below, b, pivots, trans=1)[0])


def sparse_lu(matrix: Matrix, *, in_order: bool = False) -> Solve:
    """With `in_order`, for a matrix that is nearly triangular as it stands."""
    tick()
    factors = _superlu(
        splu,
        matrix.T,
        permc_spec="NATURAL" if in_order else "MMD_AT_PLUS_A",
        diag_pivot_thresh=0.01,
        # Supernodes are small in the factors of a grid, and wider panels only cost time.
        panel_size=4,
        relax=1,
        options={"SymmetricMode": True},
    )
    return lambda b: _finite(_superlu(factors.solve, b, "T"))


def _superlu(call: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """SuperLU has three ways to report a lack of memory, and one of them also means singular."""
    try:
        return call(*arguments, **options)
    except (RuntimeError, SystemError) as error:
        if "singular" in str(error):
            raise TooCoarse from error
        raise MemoryError(str(error)) from error


def _finite(x: Floats) -> Floats:
    if not np.isfinite(x).all():
        raise TooCoarse
    return x
