"""Infer from their digits the step to which times were read.

A time of 12.0 s may have been read to the second, or be the one in ten that falls there by chance.
How often its station gives such times tells which.
"""

import numpy as np
from numpy.typing import NDArray

from reprocess.core.arrays import Floats, Integers
from reprocess.core.tables import PHASES
from reprocess.runtime.compiled import kernel

_STEPS_S = np.array([1.0, 0.1, 0.01, 0.001])
# _CHANCE[read, seen]: how often a time read to one step has its last digit at another.
_CHANCE = np.array(
    [[1, 0, 0, 0], [0.1, 0.9, 0, 0], [0.01, 0.09, 0.9, 0], [0.001, 0.009, 0.09, 0.9]]
)
# A station's habit is taken to be the network's until it has this many readings.
_PRIOR_COUNT = 5


def infer_resolution_s(
    station: Integers, phase: Integers, seconds: Floats, given_s: Floats
) -> NDArray[np.float32]:
    """The root-mean-square step that each time may have been read to, where none is given."""
    counts = np.zeros((station.max(initial=0) + 1, len(PHASES), len(_STEPS_S)))
    cell = np.empty(len(seconds), np.int32)
    _count_last_digits(station, phase, seconds, counts, cell)
    counts += _PRIOR_COUNT * counts.sum(axis=0) / np.maximum(counts.sum(axis=(0, 2)), 1)[:, None]
    habits = counts @ np.linalg.inv(_CHANCE)
    # A habit counts only beyond chance: by three standard deviations, and two readings more.
    by_chance = np.maximum(counts - habits * np.diag(_CHANCE), 0)
    margin = 3 * np.sqrt(by_chance) + 2 * by_chance / (by_chance + 0.01)
    habits = np.maximum(habits - margin / np.diag(_CHANCE), 1e-9)
    mean_square_s2 = ((habits * _STEPS_S**2) @ _CHANCE) / (habits @ _CHANCE)
    resolution_s = np.sqrt(mean_square_s2).astype(np.float32).ravel()[cell]
    np.copyto(resolution_s, given_s, where=~np.isnan(given_s), casting="same_kind")
    return resolution_s


@kernel
def _count_last_digits(
    station: Integers, phase: Integers, seconds: Floats, counts: Floats, cell: Integers
) -> None:
    for i in range(len(seconds)):
        ticks = int(abs(seconds[i]) * 1e4 + 0.5)
        digit = (ticks % 10_000 != 0) + (ticks % 1_000 != 0) + (ticks % 100 != 0)
        counts[station[i], phase[i], digit] += 1
        cell[i] = (station[i] * counts.shape[1] + phase[i]) * counts.shape[2] + digit
