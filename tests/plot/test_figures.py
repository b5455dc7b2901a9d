"""Figures for a paper hold the right points, as vectors, at the size that was asked for."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lxml import etree
from matplotlib import dates, pyplot

from reprocess import InputError, plot
from reprocess.cli.figure import KINDS
from reprocess.core.results import MODEL
from reprocess.formats.solution_folder import write_solution
from reprocess.pipeline import run_study
from reprocess.plot.sources import load
from reprocess.plot.view import from_address
from reprocess.release import create_release
from reprocess.study import load_study
from tests.site.swarm import made_up

pyplot.switch_backend("agg")


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run_study(load_study(made_up.write_study(tmp_path_factory.mktemp("plot") / "a", 120)))


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


def events_on(ax):
    """The points that lie on top of all the other symbols."""
    return np.concatenate([one.get_offsets() for one in ax.collections if one.zorder == 3])


def same_points(drawn, x, y):
    return sorted(map(tuple, drawn.round(6))) == sorted(map(tuple, np.c_[x, y].round(6)))


def test_a_map_has_each_event_that_passes_and_no_word_over_one(result):
    ax = plot.map(result, min_magnitude=2.1, max_depth=9, end="1970-02-15")
    catalog = result.preferred.catalog
    before = catalog.time < pd.Timestamp("1970-02-14T15:00Z")  # the study keeps JST
    kept = catalog[before & (catalog.magnitude >= 2.1) & (catalog.depth_km <= 9)]
    assert 3 < len(kept) < 100
    assert same_points(events_on(ax), kept.longitude, kept.latitude)
    ax.figure.draw_without_rendering()
    frame, dots = ax.get_window_extent(), ax.transData.transform(events_on(ax))
    assert not ax.get_legend().get_window_extent().overlaps(frame)
    names = [text for text in ax.texts if text.get_weight() != "bold"]
    assert not sum(text.get_window_extent().count_contains(dots) for text in names)
    minutes = np.array(ax.get_xticks()) * 60
    assert len(minutes) > 1 and minutes == pytest.approx(np.round(2 * minutes) / 2)
    km_per_dot = np.abs([np.diff(ax.get_xlim()) * 91.29, np.diff(ax.get_ylim()) * 110.94])[:, 0]
    assert km_per_dot[0] / frame.width == pytest.approx(km_per_dot[1] / frame.height, rel=0.005)


def test_given_axes_are_drawn_on_and_take_dates(result):
    page, (left, right) = pyplot.subplots(1, 2)
    assert plot.time(result, left, time_zone="UTC", colour="time") is left
    placed = result.preferred.catalog.dropna(subset="latitude")
    assert same_points(events_on(left), dates.date2num(placed.time), placed.depth_km)
    assert plot.section(result, right).yaxis_inverted() and right.get_aspect() == pytest.approx(1)
    assert pyplot.get_fignums() == [page.number]
    with pytest.raises(InputError, match="takes 2 axes"):
        plot.migration(result, [left])


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "section"])
def test_each_kind_is_vectors_and_text_at_its_width(kind, result, tmp_path):
    name, fixed = KINDS[kind]
    plot.save(getattr(plot, name)(result, width_mm=127, **fixed), tmp_path / "a.svg")
    svg = etree.parse(tmp_path / "a.svg").getroot()
    assert svg.get("width") == "360pt"
    assert not svg.findall(".//{*}image") and len(svg.findall(".//{*}text")) > 3


def test_the_command_draws_a_run_the_same_each_time_and_says_what_is_simulated(
    result, run, tmp_path
):
    catalog = result.preferred.catalog.assign(data_origin="simulated")
    write_solution(replace(result.preferred, catalog=catalog), tmp_path / "run")
    view = "--view", "a.html?from=1970-01-10&sort=time#explorer"
    for name in ("a.svg", "b.svg", "c.pdf"):
        done = run("figure", tmp_path / "run", "--kind", "section", "--out", tmp_path / name, *view)
        assert done.code == 0 and "does not follow sort" in done.err
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    assert "simulated" in (tmp_path / "a.svg").read_text("utf-8")
    assert not re.search(rb"/Type3|/Subtype /Image", (tmp_path / "c.pdf").read_bytes())


def test_two_runs_are_compared_and_a_learned_model_is_drawn_from_its_folder(result, run, tmp_path):
    learned = pd.DataFrame([[0, 5, 3, 6, 3.5, 1, 1], [20, 7, 4, 6, 3.5, 0, 0]], columns=list(MODEL))
    for name, solution in result.solutions.items():
        write_solution(replace(solution, model=learned), tmp_path / name)
    folders, out = [tmp_path / name for name in result.solutions], tmp_path / "a.svg"
    assert run("figure", *folders, "--kind", "comparison", "--out", out).code == 0
    assert all(name in out.read_text("utf-8") for name in result.solutions)
    assert "for --kind comparison" in run("figure", *folders, "--out", out).err
    at_the_top = {round(line.get_xdata()[0], 3) for line in plot.model(folders[0]).lines}
    assert at_the_top == {3, 3.5, 5, 6}


def test_a_release_is_drawn_from_its_own_files(released):
    assert len(events_on(plot.map(f"{released}@1")))


def test_a_release_keeps_its_periods_and_its_line_of_section(result):
    study = load(create_release(result)).study
    assert study.periods == result.study.periods
    assert list(study.section_azimuths_deg) == [made_up.STRIKE_DEG]


def test_an_address_gives_the_earlier_of_its_two_ends():
    assert from_address("x?to=1967-01-01&until=1966-05-01T12%3A00&page=2") == (
        {"end": "1966-05-01T12:00"},
        ["page"],
    )


@pytest.mark.parametrize(
    ("view", "message"),
    [
        ({"min_mag": 3}, "min_mag.*no such setting"),
        ({"from": "03/08/1970"}, "should be a date"),
        ({"min_magnitude": 9}, "min_magnitude.*no event passes"),
        ({"solution": "best"}, "only plain, corrected"),
        ({"colour": "height"}, "colour.*depth_km"),
        ({"width_mm": 3}, "width_mm.*from 40"),
    ],
)
def test_what_cannot_be_drawn_is_refused(result, view, message):
    with pytest.raises(InputError, match=message):
        plot.map(result, **view)
