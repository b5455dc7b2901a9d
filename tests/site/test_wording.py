"""Edits, notes and stations' names as a reader of either language sees them."""

import ast
from pathlib import Path
from string import Formatter

import pandas as pd
import pytest

import reprocess
from reprocess.core.reasons import Caution
from reprocess.core.results import EDITS
from reprocess.formats.options import how_to_set
from reprocess.site import edit_rows
from reprocess.site.maps import naming
from reprocess.site.writing import notes


@pytest.mark.parametrize(
    ("action", "phase", "original", "shown"),
    [
        ("shift", "P", "1966-04-05T18:51:16.25Z", "1966-04-06 03:51:16.25 JST"),
        ("exclude", "S", "1966-04-05T08:51:16Z", "1966-04-05 17:51:16.00 JST"),
        ("shift", "S-P", "1.2", "1.2 s"),
        ("fix_depth", "", "3.0", "3.0 km"),
        ("fix_depth", "", "", ""),
        ("rename_phase", "S", "P", "P"),
    ],
)
def test_an_edits_original_has_the_studys_zone_or_its_unit(action, phase, original, shown):
    cells = {"edit": 2, "action": action, "phase": phase, "original": original}
    start = {"start": pd.Timestamp("1966-04-04T15:00Z")}
    record = pd.DataFrame([cells | start] * 2).reindex(columns=list(EDITS)).astype(EDITS)
    [line] = edit_rows.lines(record, "JST")
    assert (line.original, line.touched) == (shown, 2)
    assert (line.start, line.end) == ("1966-04-05 00:00:00", "")


def test_a_station_with_only_a_japanese_name_is_placed_in_english():
    stations = pd.DataFrame(
        [("根室市弥栄", 43.33, 145.585), ("沖", 30.0, 150.0), ("Ajiro (網代)", 35.04, 139.09)],
        columns=["name", "latitude", "longitude"],
    )
    titles = naming.titles(stations)
    assert [one.en for one in titles] == ["near Nemuro (根室市弥栄)", "沖", "Ajiro (網代)"]
    assert [one.ja for one in titles] == stations.name.tolist()
    assert naming.on_map(titles[0], "1").en == "near Nemuro"


def test_a_note_is_translated_with_its_advice_and_its_count():
    note = f"the year was read as 20yy; if it is 19yy, {how_to_set('century', '1900')}"
    assert notes.translated(f"{note} (3 lines in all)", "ja") == (
        "年は 20yy として読みました。19yy の場合は "
        "--century 1900（study.toml では century）を指定します（計 3 行）"
    )
    assert notes.translated(note, "en") == note
    assert notes.translated("{0} fits no wording", "ja") == "{0} fits no wording"


def test_a_translation_asks_only_for_the_blanks_of_its_wording():
    for wording, translation in notes.wordings("ja").items():
        asked = {int(name) for _, name, _, _ in Formatter().parse(translation) if name}
        assert asked <= set(range(wording.count("{}"))), wording


def test_advice_on_options_is_for_the_terminal_and_not_for_readers():
    note = Caution.SHIFTED.note(km="+2.0")
    assert "--learn-model" in note
    assert not [caution for caution in Caution if "--" in caution]


def test_each_wording_is_one_that_the_source_still_has():
    """A note that has been reworded would fall back to English in silence."""
    trees = (ast.parse(path.read_text()) for path in Path(reprocess.__file__).parent.rglob("*.py"))
    constants = (
        node.value for tree in trees for node in ast.walk(tree) if type(node) is ast.Constant
    )
    source = "\n".join(value for value in constants if isinstance(value, str))
    parts = (max(wording.split("{}"), key=len).strip(" ,;:") for wording in notes.wordings("ja"))
    assert [part for part in parts if "in all" not in part and part not in source] == []
