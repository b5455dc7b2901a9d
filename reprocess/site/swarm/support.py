"""Whether a study's positions can bear one shape: a length, a strike and a plane."""

from enum import StrEnum
from itertools import pairwise

import pandas as pd

from reprocess.core.source_words import ErrorNote
from reprocess.core.tables import texts
from reprocess.study import Study


class Unmeasured(StrEnum):
    """Why no shape is given."""

    SERIES = "These are separate swarms, so no one shape is fitted through them all."
    WHOLE_MINUTES = (
        "The epicenters are in whole minutes of arc, nearly 2 km apart, "
        "which is too coarse to measure the source by."
    )


def why_unmeasured(study: Study, events: pd.DataFrame) -> str:
    """An `Unmeasured` for these rows of a catalog, or "" if their shape means something."""
    if is_series(study):
        return Unmeasured.SERIES
    return Unmeasured.WHOLE_MINUTES if is_in_whole_minutes(events) else ""


def is_series(study: Study) -> bool:
    """Stages of one swarm follow on each other. Separate swarms mostly have quiet between them."""
    gaps = [a.end and b.start and a.end < b.start for a, b in pairwise(study.periods)]
    return sum(map(bool, gaps)) > max(len(gaps) / 2, 1)


def count_at_top(events: pd.DataFrame) -> int:
    """How many depths are only the top of the range that was searched, and no measurement."""
    labels = texts(events, "depth_method")
    return int(((labels == "surface") | ((labels == "stepped") & (events.depth_km == 0))).sum())


def is_in_whole_minutes(events: pd.DataFrame) -> bool:
    """Whether most of the positions are a source's that were rounded so."""
    notes = texts(events, "source_error_note")[texts(events, "status") == "source"]
    return 2 * notes.str.contains(ErrorNote.WHOLE_MINUTES, regex=False).sum() > len(events)
