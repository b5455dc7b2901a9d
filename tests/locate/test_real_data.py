"""Real picks, against the results of other programs."""

import pandas as pd
import pytest

from reprocess.analysis.comparison import compare


@pytest.fixture
def locate(run, shared, tmp_path):
    def locate(name, *options):
        folder = shared / name
        inputs = folder / "readings.csv", "--stations", folder / "stations.csv"
        outcome = run(
            "locate", *inputs, "--model", folder / "model.csv", "--out", tmp_path, *options
        )
        assert outcome.code == 0, outcome.err
        return read(tmp_path / "catalog.csv")

    return locate


def read(path):
    return pd.read_csv(path, dtype={"event_id": str}, low_memory=False)


def test_least_squares_agrees_with_hypoinverse(locate, shared):
    catalog = locate("calaveras", "--method", "least-squares")
    found = compare(catalog, read(shared / "calaveras/reference_hypoinverse_plain.csv"))
    assert found.count == 308 and found.epicenter_km <= 0.05 and found.depth_km <= 0.1


@pytest.mark.parametrize(
    ("options", "epicenter_km", "depth_km"),
    [
        ("--corrections none", 0.302, 0.648),
        ("--corrections static", 0.1, 0.28),
        ("--corrections source-specific --double-difference --learn-model", 0.0385, 0.12),
    ],
)
def test_relative_error_against_waveform_correlation(
    locate, shared, options, epicenter_km, depth_km
):
    found = compare(
        locate("calaveras", *options.split()), read(shared / "calaveras/reference_hypodd.csv")
    )
    assert found.count == 308
    assert found.relative_epicenter_km <= epicenter_km and found.relative_depth_km <= depth_km


def test_noisy_automatic_picks_all_come_out(locate, shared, tmp_path):
    catalog = locate("ridgecrest")
    given, out = read(shared / "ridgecrest/readings.csv"), read(tmp_path / "readings.csv")
    names = ["event_id", "station", "phase"]
    assert out[names].equals(given[names]) and (out.used == out.reason.isna()).all()
    assert catalog.event_id.tolist() == given.event_id.unique().tolist()
    assert (catalog.status == "located").all() and catalog.ellipse_major_km.notna().all()


@pytest.mark.parametrize("option", ["--corrections=static", "--learn-model"])
def test_blunders_do_not_drag_a_swarm_in_least_squares(locate, shared, option):
    catalog = locate("calaveras", "--method", "least-squares", "--catalog-only", option)
    found = compare(catalog, read(shared / "calaveras/reference_hypodd.csv"))
    assert found.epicenter_km < 1.5 and found.relative_epicenter_km < 0.25
