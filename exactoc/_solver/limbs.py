"""Exact sums of products of long integers, by products of floats.

Each integer is cut into limbs of 16 bits. Sums of their products stay below 2⁵³, so floats hold
them exactly. That is several times as quick as to convert the integers for FLINT and back.
"""

from itertools import repeat

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from exactoc._solver.arrays import Longs

LIMB = 16

_THIN = 4
"""With no more entries than this in a row or a column, Python's own integers are the quickest."""
_MOST_LIMBS = 48
"""The work grows with the square of the limbs, so past this FLINT makes up for the conversion."""


def matrix_product(a: Longs, b: Longs) -> Longs:
    product: Longs
    if min(*a.shape, b.shape[1]) <= _THIN:
        product = a @ b
    elif np.count_nonzero(a) <= _THIN * len(a):
        product = np.zeros((len(a), b.shape[1]), dtype=object)
        for i, j in zip(*np.nonzero(a), strict=True):
            product[i] += a[i, j] * b[j]
    elif max(counts := (limb_count(a), limb_count(b))) > _MOST_LIMBS:
        entries = (fmpz_mat(a.tolist()) * fmpz_mat(b.tolist())).entries()
        product = np.array(list(map(int, entries)), dtype=object).reshape(len(a), -1)
    else:
        left, right = _planes(a, counts[0]), _planes(b, counts[1])
        # Two more limbs take the carries of a sum of up to 2²⁰ products.
        sums = np.zeros((sum(counts) + 2, len(a), b.shape[1]), dtype=np.int64)
        for place, limb in enumerate(left):
            sums[place : place + len(right)] += (limb @ right).astype(np.int64)
        product = _joined(sums)
    return product


def longest(longs: Longs) -> int:
    """The bits of the largest in size."""
    return int(max(longs.max(), -longs.min())).bit_length()


def limb_count(longs: Longs, width: int = LIMB) -> int:
    return longest(longs) // width + 1


def limbs_of(longs: Longs, count: int, width: int = LIMB) -> NDArray[np.float64]:
    """Along a new last axis, the lowest first. Only the highest has a sign. `width` is 16 or 32.

    Raises `OverflowError` if there are too few.
    """
    size, listed = count * width // 8, longs.ravel().tolist()
    try:
        data, signed = b"".join(map(int.to_bytes, listed, repeat(size))), False
    except OverflowError:
        data, signed = b"".join([x.to_bytes(size, signed=True) for x in listed]), True
    digits = np.frombuffer(data, dtype=f">u{width // 8}").reshape(*longs.shape, count)
    limbs = digits[..., ::-1].astype(np.float64, order="C")
    if signed:
        limbs[..., -1] = digits[..., 0].view(f">i{width // 8}")
    return limbs


def as_floats(sums: NDArray[np.float64], width: int) -> NDArray[np.float64]:
    """The numbers whose limbs, along the last axis, have grown to these sums below 2⁵³.

    Horner's rule is exact until a total passes 2⁵³, and then the lower limbs cannot cancel it.
    """
    total: NDArray[np.float64] = sums[..., -1].copy()
    for place in reversed(range(sums.shape[-1] - 1)):
        total *= 1 << width
        total += sums[..., place]
    return total


def _planes(matrix: Longs, count: int) -> NDArray[np.float64]:
    return np.ascontiguousarray(limbs_of(matrix, count).transpose(2, 0, 1))


def _joined(sums: NDArray[np.int64]) -> Longs:
    for place in range(len(sums) - 1):
        sums[place + 1] += sums[place] >> 16
    digits = np.ascontiguousarray(sums.astype("<u2").transpose(1, 2, 0))
    texts = digits.view(f"V{2 * len(sums)}").ravel().tolist()
    whole = [int.from_bytes(text, "little", signed=True) for text in texts]
    return np.array(whole, dtype=object).reshape(sums.shape[1:])
