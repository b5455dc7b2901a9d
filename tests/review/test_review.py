"""The review of a simulation with planted faults, and the round trip through its page."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from reprocess.core.errors import InputError
from reprocess.pipeline import load_inputs
from reprocess.pipeline.edits import Edit, apply_edits
from reprocess.pipeline.edits.table import FINDING_KINDS
from reprocess.pipeline.inputs import study_edits
from reprocess.review import last_run, review_event, review_study
from reprocess.review.dismissals import Dismissals
from reprocess.review.influence import influence
from reprocess.review.oddities import doubtful
from reprocess.site import desk
from reprocess.study import load_study
from tests import known_sources as known
from tests.browser import accessibility_faults, chromium, visit  # noqa: F401

STUDY = """format = 1
title = "Planted </script> faults"
credit = "Made up for the tests"
licence = "MIT"
data_origin = "simulated"
time_zone = "JST"
inputs = ["readings.csv", "stations.csv", "events.csv"]
model = "model.csv"
edits = "edits.csv"
[solutions.corrected]
corrections = "static"
earth = "flat"
"""
EDITS = "action,event_id,value,reason\nattach,sim-3,page 1.png,'=a scan\n"
PIXEL = bytes.fromhex(  # a GIF, which a browser shows under any name
    "47494638396101000100800000000000ffffff2c00000000010001000002024401003b"
)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """The study's folder, and its readings as they were before the faults."""
    folder, rng = tmp_path_factory.mktemp("planted"), np.random.default_rng(3)
    stations, sources = known.spiral(8), known.cloud(40, rng)
    sound = known.noisy(known.arrivals(sources, stations), rng, 0.03).iloc[:, :4]
    sound = sound.query("not (event_id == 'sim-5' and station == 'S06' and phase == 'P')")
    sound = sound.reset_index(drop=True)
    number, at = sound.event_id.str[4:].astype(int), sound.station
    misread = (at == "S00") & (number == 35) & (sound.phase == "S")
    sound = known.delayed(sound, 0.2 * misread)  # too little to be rejected, or mended
    clock_s = 1.5 * ((at == "S02") & number.between(15, 26))
    ledger = known.delayed(sound, clock_s + 60 * ((at == "S04") & (number == 3)))
    ledger.loc[(at == "S06") & (number == 5), "phase"] = "P"
    sources.loc[30, "latitude"] += 0.2
    for name, table in {"readings": ledger, "stations": stations, "events": sources}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    known.write_half_space(folder / "model.csv")
    (folder / "page 1.png").write_bytes(PIXEL)
    (folder / "study.toml").write_text(STUDY)
    (folder / "edits.csv").write_text(EDITS)
    return folder, sound


@pytest.fixture(scope="module", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("cache")
        patch.setattr("reprocess.review.last_run.cache_folder", lambda: folder)
        yield folder


@pytest.fixture(scope="module")
def review(planted):
    return review_study(load_study(planted[0]))


def test_the_planted_faults_lead_the_list(review):
    assert [(each.kind, each.event_id, each.station) for each in review.findings[:4]] == [
        ("clock", "", "S02"),
        ("minute slip", "sim-3", "S04"),
        ("phase swap", "sim-5", "S06"),
        ("far from the source", "sim-30", ""),
    ]


def test_only_the_misread_time_is_listed_for_its_influence(review):
    (found,) = (each for each in review.findings if each.kind == "influence")
    assert (found.event_id, found.station) == ("sim-35", "S00")
    assert found.proposals[0]["action"] == "exclude"


@pytest.fixture
def page(review, visit, tmp_path):  # noqa: F811
    """The review's page, with nothing decided yet."""
    page = visit(desk.write_page(review, tmp_path / "review"))
    yield page
    page.evaluate("localStorage.clear()")


def saved_study(page, folder, copy):
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(shutil.copytree(folder, copy) / download.value.suggested_filename)
    return load_study(copy)


def test_rows_saved_in_the_browser_mend_the_readings(planted, page, tmp_path):
    folder, sound = planted
    assert accessibility_faults(page) == []
    assert "in question" in page.inner_text("#residuals-legend")
    assert page.get_attribute("#residuals .diamond", "d").count("M") == 24  # P and S of 12 events
    page.fill("#by", "山田")
    assert float(page.input_value("[name=value]")) == pytest.approx(-1.5, abs=0.06)
    page.fill("[name=value]", "-1.5")
    page.dblclick("#accept")
    assert "(1 new)" in page.inner_text("#save")
    page.wait_for_function("document.querySelector('#scans img')?.naturalWidth === 1")
    assert "readings.csv, line 58" in page.inner_text("#readings .marked >> nth=0")
    page.fill("#by", "Ito")
    page.click("#accept")
    page.click("#accept")
    page.click("#accept")  # a note needs its words, so this one is not taken
    page.fill("#why", "The source is wrong")
    page.click("#dismiss")
    page.click("#findings button >> nth=0")
    page.fill("[name=reason]", '=log, "p. 4"')  # after it was accepted
    page.reload()
    mended = saved_study(page, folder, tmp_path / "mended" / folder.name)

    inputs = load_inputs(mended)
    readings = inputs.dataset.readings
    assert readings.time.tolist() == sound.time.tolist()
    assert readings.phase.tolist() == sound.phase.tolist()
    edits = inputs.edits.drop_duplicates("edit")
    assert edits.reason.tolist()[:2] == ["=a scan", '=log, "p. 4"']
    assert edits.by.tolist() == ["", "山田", *["Ito"] * 4]
    again = review_study(mended)
    assert [each.kind for each in again.findings if each.score > 50] == []
    page.goto(desk.write_page(again, tmp_path / "review").as_uri())
    assert "The source is wrong" in page.inner_text("#passed-over")
    assert "now in edits.csv: 4" in page.inner_text("#notices")


def test_decisions_outlast_another_list_and_another_tab(review, page, tmp_path):
    other = page.context.new_page()
    other.goto(page.url)
    page.click("#accept")
    other.click("#findings button >> nth=2")
    other.click("#accept")
    page.get_by_text("(2 new)").wait_for()
    desk.write_page(replace(review, findings=review.findings[:0:-1]), tmp_path / "review")
    page.reload()
    assert "(2 new)" in page.inner_text("#save")
    assert "no longer found: 1" in page.inner_text("#notices")
    other.get_by_text("A newer review").wait_for()  # whose table might lack some edits
    assert other.is_disabled("#save")
    other.close()


def test_the_form_refuses_what_the_next_run_would(planted, page, tmp_path):
    folder = shutil.copytree(planted[0], tmp_path / "copy")
    names = ("action", "event_id", "station", "phase", "start", "end", "value", "reason")
    first = dict(zip(names, ["exclude", "sim-3", "S04", "P", "", "", "", ""], strict=True))
    day = planted[1].time[0].tz_convert("+09:00").strftime("%Y-%m-%d")
    for line in (
        *("keep,sim-3,,,,,,", "keep,sim-3,S04,S,,,,", "exclude,,S04,,,,,", "exclude,sim-99,,,,,,"),
        *("shift,,S01,,next tuesday,,1,", f"shift,,S01,,{day},{day},1,", "shift,,S01,,,,soon,"),
        *(f"shift,,S01,,{day} 23:00,{day} 22:00,1,", "shift,,S01,,,1900-01-01,1,"),
        *("rename_station,,S01,,,,NONE,", "fix_depth,sim-1,,,,,9999,", "fix_depth,sim-1,,,,,2,"),
        *("attach,sim-1,,,,,gone.png,", "attach,sim-1,,,,,page 1.png,", "note,sim-1,S01,S-P,,,x,"),
        *("event_type,sim-1,,,,,bang,", "reverse_polarity,,S01,,,,,", "dismiss,,S02,,,,clock,Fine"),
        "dismiss,,S02,,,,Fine,Fine",
    ):
        row = dict(zip(names, line.split(","), strict=True))
        pd.DataFrame([first, row]).to_csv(folder / "edits.csv", index=False)
        try:
            is_taken = bool(last_edits(folder))
        except InputError:
            is_taken = False
        fault = page.evaluate("([row, other]) => Desk.faultOf(row, [other])", [row, first])
        assert (fault is None) == is_taken, (line, fault)

    page.click("#add")  # on the clock
    assert page.input_value("[name=station] >> nth=1") == "S02"
    page.click("#accept")
    assert page.inner_text("#fault") == "note needs a value: text."
    assert page.is_disabled("#save")


def last_edits(folder):
    study = load_study(folder)
    edits = study_edits(study)
    return apply_edits(last_run.unedited(study, folder, edits).dataset, edits)


def test_what_is_dismissed_or_noted_is_passed_over_and_nothing_moves(planted, review, tmp_path):
    folder = shutil.copytree(planted[0], tmp_path / "copy")
    clock, *others = review.findings
    rows = [{"action": "note", "value": "no fault", **clock.subjects[0]}]
    rows += ({"action": "dismiss", "value": f.kind, **c} for f in others for c in f.subjects)
    rows += [{"action": "dismiss", "station": "S01", "value": "clock"}]
    pd.DataFrame(rows).to_csv(folder / "edits.csv", index=False)
    again = review_study(load_study(folder))
    assert [each.title for each in again.passed_over] == [each.title for each in review.findings]
    assert again.findings == ()
    assert {each.kind for each in review.findings} <= set(FINDING_KINDS)
    pd.testing.assert_frame_equal(again.solution.catalog, review.solution.catalog)
    assert set(again.solution.readings.edited) == {"", "note"}
    assert (again.solution.edits.action == "dismiss").sum() == len(rows) - 1  # each is on record


def test_a_note_on_an_event_or_another_kind_hides_no_fault(review):
    slip = review.findings[1]
    for cells, is_hidden in (
        ({"action": "note", "event_id": "sim-3", "value": "felt"}, False),
        ({"action": "note", "station": "S04", "value": "a new vault"}, False),
        ({"action": "dismiss", "station": "S04", "value": "clock"}, False),
        ({"action": "dismiss", "event_id": "sim-3"}, True),
    ):
        found = Dismissals(slip.evidence, [Edit("edits.csv", 2, **cells)]).applied(slip)
        assert bool(found.passed_over_by) == is_hidden, cells


def test_one_event_comes_out_as_in_the_whole_run_until_it_is_edited(planted, review, run):
    folder, _ = planted
    found = review_event(load_study(folder), "sim-8")
    now = found.solution.catalog.iloc[0]
    assert (now.latitude, now.longitude) == pytest.approx(
        (found.before.latitude, found.before.longitude), abs=1e-4
    )
    assert now.depth_km == pytest.approx(found.before.depth_km, abs=0.02)
    (folder / "edits.csv").write_text(EDITS + "fix_depth,sim-8,1,\n")
    printed = run("review", folder, "--event", "sim-8").out
    (folder / "edits.csv").write_text(EDITS)
    assert "depth 1.00 km (fixed)" in printed
    assert f"depth {found.before.depth_km:.2f} km (free)" in printed
    with pytest.raises(InputError, match="did you mean sim-8"):
        review_event(load_study(folder), "sim_8")


def test_an_event_that_a_construction_fails_on_is_listed(folder, edit):
    edit('method = "least-squares"', 'method = "omori"\nomori_k = 1')  # far too small
    failed = [
        each for each in review_study(load_study(folder)).findings if each.kind == "not located"
    ]
    assert len(failed) == 3
    assert review_event(load_study(folder), failed[0].event_id).solution.catalog.n_used[0] == 0


def test_a_damaged_or_outdated_run_is_not_used(folder, edit, review, own_cache):
    study = load_study(folder)
    last_run.keep_solution(study, review.solution)
    assert last_run.last_solution(study).catalog.equals(review.solution.catalog)
    edit("0,6,", "0,5,", "model.csv")
    assert last_run.last_solution(study) is None
    last_run.keep_solution(study, review.solution)
    newest = max(own_cache.glob("reviews/solution-*"), key=lambda path: path.stat().st_mtime_ns)
    newest.write_bytes(newest.read_bytes()[:-9])
    assert last_run.last_solution(study) is None


def test_influence_is_the_move_that_leaving_a_reading_out_makes():
    rng, stations = np.random.default_rng(1), known.spiral(6)
    readings = known.noisy(known.arrivals(known.cloud(1, rng), stations), rng)
    whole = known.solve(readings, stations, method="least-squares")
    each_left_out = pd.concat(
        readings.drop(row).assign(event_id=f"sim-{row}") for row in readings.index
    )
    others = known.solve(each_left_out, stations, method="least-squares").catalog
    same = pd.concat([whole.catalog] * len(others), ignore_index=True).assign(
        event_id=others.event_id
    )
    moved_km = known.misses(others, same).distance_km
    # The estimate is linear in moves of some hundred metres.
    assert influence(whole, known.HALF_SPACE).moved_km.to_numpy() == pytest.approx(
        moved_km, rel=0.1, abs=0.01
    )


def test_the_command_lists_doubtful_groups_and_spares_other_pages(folder, edit, run, tmp_path):
    edit("", ",A,P,1966-06-01 00:00:01.00\n", "readings.csv")
    edit('"readings.csv"', '{ path = "readings.csv", associate = true }')
    assert "19660531-1500: 1 of its readings" in run("review", folder, "--out", tmp_path).out
    assert run("review", folder, "--out", tmp_path).code == 0
    (tmp_path / "index.html").write_text("A site's home page")
    assert "not a review" in run("review", folder, "--out", tmp_path).err


def test_a_doubtful_reading_that_a_shift_has_mended_is_settled(review):
    evidence = review.findings[0].evidence

    def listed(edited):
        readings = evidence.solution.readings.assign(association="", edited="")
        readings.loc[0, ["association", "edited"]] = "doubtful", edited
        marked = replace(evidence, solution=replace(evidence.solution, readings=readings))
        return [each.rows for each in doubtful(marked, set())]

    assert (listed(""), listed("shift")) == ([(0,)], [])


def test_a_saved_table_that_the_study_does_not_name_is_pointed_out(folder, run, tmp_path):
    (folder / "edits.csv").write_text("action,station\nexclude,A\n")
    assert "edits.csv: is not applied" in run("check", folder).out
    assert "edits.csv: is not applied" in run("review", folder, "--out", tmp_path).err
    assert "edits.csv: is not applied" in run("review", folder, "--event", "none").err


def test_check_takes_the_edits_of_loose_files(folder, run):
    (edits := folder / "edits.csv").write_text("action,station\nexclude,NOWHERE\n")
    loose = run(
        "check",
        *(folder / f"{name}.csv" for name in ("readings", "stations")),
        "--time-zone",
        "JST",
        "--edits",
        edits,
    )
    assert (loose.code, "edits.csv, line 2" in loose.out) == (2, True)
    assert "a study names its edits" in run("check", folder, "--edits", edits).err
