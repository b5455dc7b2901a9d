"""The bundled studies show what their pages say that they show."""

import shutil

import numpy as np
import pytest

from reprocess import export
from reprocess.analysis.comparison import compare, shifts, source_catalog
from reprocess.analysis.shape import swarm_shape
from reprocess.core.reasons import Unused
from reprocess.pipeline import load_inputs, run_study
from reprocess.study import load_study


def run(name, *solutions, archive=None):
    """A bundled study with only these of its solutions, and no depth profiles."""
    study = load_study(name)
    plans = {key: study.solutions[key] for key in solutions}
    return run_study(study.model_copy(update={"solutions": plans, "preferred": ""}), archive)


def scatter_of(solution, truth):
    """Standard deviations in km, and azimuth, of the epicenters' errors about their mean."""
    errors = shifts(solution.catalog, truth)
    variances, axes = np.linalg.eigh(np.cov(errors.east_km, errors.north_km))
    minor, major = np.sqrt(variances)
    return major, minor, np.degrees(np.arctan2(*axes[:, 1])) % 180


def test_matsushiro_is_relocated_close_to_jma(shared):
    result = run("matsushiro-1965", "robust", archive=shared / "archive")
    catalog = result.solutions["robust"].catalog
    assert catalog.source_latitude.notna().sum() == 6199
    felt_only = catalog[catalog.jma_flag == "N"]
    assert len(felt_only) == 56094
    assert felt_only.latitude.isna().all()
    agreement = compare(catalog, source_catalog(catalog))
    assert agreement.count >= 38
    assert agreement.epicenter_km <= 2.5
    readings = result.solutions["robust"].readings
    is_placed = readings.event_id.isin(catalog.event_id[catalog.latitude.notna()])
    timed = readings[is_placed & (readings.reason != Unused.MINUTE_ONLY)]
    assert len(timed) == timed.residual_s.count() == 1297
    assert timed.residual_s.abs().median() < 0.5  # onsets were read to 0.1 s or to 1 s
    assert Unused.EVENT_NOT_LOCATED not in set(timed.reason)
    poor, checked = (catalog.query(f"status == 'source' and jma_flag == '{f}'") for f in "SK")
    assert set(poor.quality) == {"D"}
    assert poor.ellipse_major_km.min() > checked.ellipse_major_km.median()
    # Hamada and others (1983) found depths to differ by 3 to 4 km between catalogs.
    assert 3 < np.sqrt((checked.depth_error_km**2).mean()) / 1.645 < 4.5
    # The registry's position, moved from the Tokyo datum, and not code_p.dat's 36°33′.
    assert result.stations.set_index("station").latitude["MAT"] == pytest.approx(36.5448, abs=2e-4)
    # The sum of the paper's column, which differs from the 1,088 foci of its text.
    assert (len(result.counts[0]), result.counts[0].array_analyzed.sum()) == (49, 1113)


def test_izu_has_all_of_jmas_events(shared):
    events = load_inputs(load_study("izu-1980"), shared / "archive").dataset.events
    assert (events.latitude.notna().sum(), events.latitude.isna().sum()) == (203, 25)


def test_simulated_matsushiro_is_as_well_read_as_the_papers_events():
    counts = load_inputs(
        load_study("matsushiro-simulated")
    ).dataset.readings.event_id.value_counts()
    assert len(counts) >= 200
    assert counts.min() >= 20


def test_six_stations_smear_izu_and_ten_do_not():
    result = run("izu-simulated", "six-corrected", "corrected")
    six, ten = (scatter_of(solution, result.reference) for solution in result.solutions.values())
    # Linearised, the six give 2.5 to 1 at 31°, and the ten a circle as wide as that minor axis.
    # Missed S readings round the first off, and 180 events fix a ratio to about 10%.
    assert six[0] / six[1] > 1.8
    assert six[2] == pytest.approx(31, abs=15)
    assert ten[0] / ten[1] < 1.3
    assert ten[0] < 1.2 * six[1]


def test_hakones_listing_is_the_papers_field_for_field(shared, tmp_path):
    result = run_study(load_study("hakone-1970s"))
    export.write(result.preferred, "final", tmp_path / "final", **export.caption(result.study))
    paper = (shared / "papers/honda-ito-2009.txt").read_text(encoding="utf-8").splitlines()
    printed = sorted(line.split() for line in paper if line.endswith("HAKO"))
    assert len(printed) == 4
    assert [line.split() for line in (tmp_path / "final").read_text().splitlines()] == printed


@pytest.mark.parametrize("language", ["en", "ja"])
def test_hakones_instructions_for_a_ledger_work(tmp_path, language):
    study = load_study("hakone-1970s")
    folder = shutil.copytree(study.folder, tmp_path / "ours")
    example = [line[4:] for line in study.text.get(language).split("\n") if line[:4] == " " * 4]
    (folder / "ledger.csv").write_text("\n".join(example), encoding="utf-8")
    text = (folder / "study.toml").read_text(encoding="utf-8")
    text = text.replace("inputs = [", 'inputs = ["ledger.csv", ')
    (folder / "study.toml").write_text(text, encoding="utf-8")
    catalog = run_study(load_study(folder)).preferred.catalog
    assert catalog.status.tolist() == ["source"] * 4 + ["located"]


def test_the_old_coefficients_shrink_and_raise_hakones_swarm():
    result = run("hakone-simulated", "omori", "omori-modern")
    truth = swarm_shape(result.reference)
    old, modern = (swarm_shape(solution.catalog) for solution in result.solutions.values())
    # Coefficients of 4 or less, where 7.5 is right, scale distances by about a half or less.
    assert old.length_km < truth.length_km / 2
    assert old.bottom_km < truth.bottom_km / 2
    assert modern.length_km == pytest.approx(truth.length_km, rel=0.2)


def test_hoshinas_foci_move_with_the_constants_as_the_paper_says():
    result = run("hoshina-simulated", "tripartite", "higher-velocity", "higher-coefficient")
    paper, faster, larger = (solution.catalog for solution in result.solutions.values())
    assert compare(paper, result.reference).epicenter_km < 1
    assert compare(faster, paper).mean_down_km < 0 < compare(larger, paper).mean_down_km
