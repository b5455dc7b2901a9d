"""Figures rest on events that can bear them."""

from types import SimpleNamespace

import pandas as pd
import pytest

from reprocess.core.source_words import ErrorNote
from reprocess.site.swarm.ladder import Ladder
from reprocess.site.swarm.support import Unmeasured, count_at_top, why_unmeasured
from reprocess.site.swarm.swarm import SOURCE, Catalog
from reprocess.study import Text, load_study


@pytest.mark.parametrize(
    ("study", "status", "why"),
    [
        ("izu-1978-1998", "located", Unmeasured.SERIES),
        ("izu-1980", "source", Unmeasured.WHOLE_MINUTES),
        ("izu-1980", "located", ""),
        ("matsushiro-1965", "located", ""),
    ],
)
def test_no_shape_is_measured_across_swarms_or_from_whole_minutes(study, status, why):
    notes = [f"{ErrorNote.STANDARD}; {ErrorNote.WHOLE_MINUTES}"] * 2 + [""]
    events = pd.DataFrame({"status": status, "source_error_note": notes})
    assert why_unmeasured(load_study(study), events) == why


def test_depths_at_the_top_of_the_search_are_counted():
    labels = ["surface", "stepped", "stepped", "free"]
    assert count_at_top(pd.DataFrame({"depth_method": labels, "depth_km": [-1, 0, 10, 0]})) == 2


def test_catalogs_side_by_side_have_the_same_events():
    def catalog(key, ids):
        events = pd.DataFrame({"event_id": list(ids), "status": "located", "latitude": 35.0})
        return Catalog(key, Text(en=key), events)

    placed = {SOURCE: "abcde", "old": "abf", "apart": "z", "new": "abcf"}
    catalogs = [catalog(*item) for item in placed.items()]
    swarm = SimpleNamespace(catalogs=catalogs, study=SimpleNamespace(preferred="new"))

    def shown(*keys):
        return {one.key: "".join(one.own.event_id) for one in Ladder(swarm, keys).catalogs}

    assert shown() == {SOURCE: "ab", "old": "ab", "new": "ab"}
    assert shown(SOURCE, "new") == {SOURCE: "abc", "new": "abc"}
