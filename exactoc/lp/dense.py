"""The dense block that a sparse elimination leaves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq, fmpq_mat, nmod_mat

_PRIME = 2**61 - 1


@dataclass(frozen=True)
class Block:
    rows: Sequence[int]
    columns: Sequence[int]
    matrix: fmpq_mat

    def solve(self, rhs: Sequence[fmpq], transposed: bool = False) -> list[fmpq]:
        matrix = self.matrix.transpose() if transposed else self.matrix
        return matrix.solve(fmpq_mat(len(rhs), 1, list(rhs))).entries()


def block(rows: Mapping[int, Mapping[int, fmpq]], columns: Sequence[int]) -> Block | None:
    matrix = fmpq_mat([[row.get(j, 0) for j in columns] for row in rows.values()])
    if not nmod_mat(matrix.numer_denom()[0], _PRIME).det():
        return None
    return Block(list(rows), columns, matrix)
