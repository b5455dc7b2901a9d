"""Run a kernel in a three-dimensional earth, though it knows only layers.

It is given the grid's mean profile, and for each reading what the rest adds: a time and its
gradient, taken at the event's start. It is run again from its answer until that stands still.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from reprocess.core.arrays import Floats, Integers
from reprocess.core.tables import PHASES
from reprocess.locate.data import Observations
from reprocess.locate.kernel.batch import Batch, Effort
from reprocess.locate.kernel.ellipsoid import WGS84
from reprocess.locate.kernel.start import Outcome
from reprocess.traveltime.volume import Volume

_STILL_KM = 0.002
_UNCHANGED_S = 1e-4  # and s/km
_MOST_ROUNDS = 12
# After so many rounds an event keeps to its minimum, or it might leap between two for ever.
_SEARCHING_ROUNDS = 3


def receivers_of(
    observations: Observations, rows: Integers | slice
) -> tuple[NDArray[np.str_], Floats]:
    """The phases and stations of some readings, as a `Volume` takes them."""
    places = observations.stations[["latitude", "longitude", "elevation_m"]].to_numpy(float)
    return np.array(PHASES)[observations.phase[rows]], places[observations.station[rows]]


def answer_through(
    volume: Volume | None,
    answer: Callable[[Batch], None],
    observations: Observations,
    batch: Batch,
    rounds: int = _MOST_ROUNDS,
) -> None:
    """Fill in the batch, which asks once about each event. With no volume, `answer` just does."""
    if volume is None:
        answer(batch)
        return
    questions = batch.questions.copy()

    def run(part: Batch, events: Integers) -> Integers:
        """Answer for some events, move their starts to the answers, and tell which have moved."""
        answers = np.zeros(len(events), batch.answers.dtype)
        answer(part._replace(questions=questions[events], answers=answers))
        batch.answers[events] = answers
        is_located = answers["outcome"] == Outcome.LOCATED
        events, answers = events[is_located], answers[is_located]
        moved_km = np.hypot(
            WGS84.radius_km * np.linalg.norm(answers["up"] - questions["up"][events], axis=1),
            answers["depth_km"] - questions["depth_km"][events],
        )
        for name in ("up", "depth_km", "origin_s"):
            questions[name][events] = np.nan_to_num(answers[name])
        return events[~(moved_km < _STILL_KM)]

    is_cold = np.isnan(questions["up"][:, 0] + questions["depth_km"])
    active = np.union1d(np.flatnonzero(~is_cold), run(batch, np.flatnonzero(is_cold)))
    # The time and its gradient with which each reading was last run; NaN if it has not been.
    event = observations.event
    excess = np.where(is_cold[event, None], np.zeros(4), np.nan)
    for number in range(rounds):
        rows = observations.readings_of(active)
        starts = np.column_stack([*WGS84.positions(questions["up"]), questions["depth_km"]])
        new = np.column_stack(volume.excess(*receivers_of(observations, rows), starts[event[rows]]))
        active = np.unique(event[rows][~(np.abs(new - excess[rows]) < _UNCHANGED_S).all(axis=1)])
        if not len(active):
            break
        excess[rows] = new
        readings = batch.readings._replace(
            seconds=batch.readings.seconds - excess[:, 0], gradient=excess[:, 1:].copy()
        )
        effort = max(batch.effort, Effort.FOLLOW.value * (number >= _SEARCHING_ROUNDS))
        active = run(batch._replace(readings=readings, effort=effort), active)
