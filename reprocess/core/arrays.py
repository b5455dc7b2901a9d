"""Names for the kinds of array, and the few steps on them that NumPy lacks."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer]
Mask = NDArray[np.bool_]

_COUNTED_AT_ONCE = 2_000_000


def ranges(starts: Integers, counts: Integers) -> Integers:
    """`arange(start, start + count)` for each pair, end to end."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def occurrences(codes: Integers, size: int) -> Integers:
    """As `np.bincount`, which would first widen all the codes to 8 bytes each."""
    counts = np.zeros(size, int)
    for start in range(0, len(codes), _COUNTED_AT_ONCE):
        counts += np.bincount(codes[start : start + _COUNTED_AT_ONCE], minlength=size)
    return counts


def outer_rows(vectors: Floats) -> Floats:
    """Each row's outer product with itself."""
    return vectors[:, :, None] * vectors[:, None, :]
