"""Static pictures, their axes and their names, against geometry."""

import json
import re
from datetime import UTC, datetime
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

from reprocess.core.geodesy import distance_azimuth
from reprocess.site.figures import MAP, Axis, Figure, Lines, Points, draw, ellipse, map_axes, names
from reprocess.site.figures.axes import ticks
from reprocess.study import Text
from tests.site.made_up import HOSTILE


def shown(figure, language="en"):
    legend, svg = draw(figure, False).filled(str, language, id="a", root="")
    return html.fromstring(f"<div><ul>{legend}</ul>{svg}</div>")


def described(figure):
    return json.loads(shown(figure).xpath("//script")[0].text)


def numbers(element):
    return np.array(re.findall(r"-?[\d.]+", element.get("d")), float)


@pytest.mark.parametrize(("latitude", "major_km"), [(35, 0.3), (-64, 20), (0, 4)])
def test_an_ellipse_measures_true_against_the_scale_bar(latitude, major_km):
    outline = ellipse(179.99, latitude, major_km, major_km / 2, 30)
    picture = shown(Figure(*map_axes(*outline, 0.1), [Lines(*outline)], MAP))
    size, unit = picture.xpath("//text[@class='ruler']")[0].text.split()
    km_per_px = float(size) * {"m": 1e-3, "km": 1}[unit]
    km_per_px /= numbers(picture.xpath("//path[@class='ruler']")[0])[2]
    points = numbers(picture.xpath("//path[@class='line ink']")[0]).reshape(-1, 2).cumsum(0)[:-1]
    east, south = (points - points.mean(axis=0)).T * km_per_px
    reach_km = np.hypot(east, south)
    # Points are written to a tenth of a pixel, of about 200.
    assert (reach_km.max(), reach_km.min()) == pytest.approx((major_km, major_km / 2), rel=0.005)
    assert np.degrees(np.arctan2(east[0], -south[0])) == pytest.approx(30, abs=0.3)
    [on_earth_km], _ = distance_azimuth(latitude, 179.99, outline[1][0], outline[0][0])
    assert on_earth_km == pytest.approx(major_km, rel=0.005)


@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e4), st.integers(3, 8))
def test_a_tick_lies_within_its_axis_and_is_labelled_with_its_value(start, length, most):
    found = ticks(Axis(start, start + length), most)
    assert 1 <= len(found) <= 1.25 * most + 1
    for at, label in found:
        assert start - 1e-9 <= at <= start + length + 1e-9
        assert float(label.replace("−", "-").replace(",", "")) == pytest.approx(at, abs=1e-8)


@given(st.floats(-3e12, 2e12), st.floats(6.6, 12.5))
def test_a_tick_of_time_is_the_start_of_what_its_label_names(start_ms, power):
    found = ticks(Axis(start_ms, start_ms + 10**power, kind="time"), 5)
    assert 1 <= len(found) <= 60 / len(found[0][1]) + 1
    for at_ms, label in found:
        time = datetime.fromtimestamp(at_ms / 1000, UTC).strftime("%Y-%m-%d %H:%M")
        assert label in time
        assert "-01-01 00:00".endswith(time.partition(label)[2])
        assert start_ms - 1 <= at_ms <= start_ms + 10**power + 1


def test_degrees_are_labelled_across_the_180th_meridian_and_the_equator():
    def labels(start, end, kind):
        return [label for _, label in ticks(Axis(start, end, kind=kind), 3)]

    assert labels(179.4, 180.6, "longitude") == ["179°30′E", "180°00′", "179°30′W"]
    assert labels(-1.2, 1.2, "latitude") == ["1°S", "0°", "1°N"]


@given(st.integers(0, 1000), st.integers(1, 80))
def test_no_name_covers_another_or_a_point_or_the_edge(seed, count):
    rng = np.random.default_rng(seed)
    points = [
        names.Named(*rng.normal([244, 194], 90), 6, "観測点名称"[: rng.integers(1, 6)])
        for _ in range(count)
    ]
    inside = [point for point in points if 0 <= point.x <= 488 and 0 <= point.y <= 388]
    boxes = []
    for name in names.place(points, 488, 388):
        size = names.SMALL_PX if name.minor else names.LARGE_PX
        length = len(name.name) * size  # each of these characters is an em wide
        left = name.x - length * {"start": 0, "middle": 0.5, "end": 1}[name.anchor]
        boxes.append((left, name.y - size / 2, left + length, name.y + size / 2))

    def overlap(a, b):
        return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]

    assert bool(boxes) == bool(inside)
    assert all(min(box) >= 0 and box[2] <= 488 and box[3] <= 388 for box in boxes)
    assert not any(overlap(a, b) for a, b in combinations(boxes, 2))
    assert not any(
        overlap(box, (x - 6, y - 6, x + 6, y + 6)) for box in boxes for x, y, *_ in inside
    )


def test_words_stay_text_and_follow_the_language():
    name = Text(en="Peak <i>", ja="峰")
    points = Points(
        [0.5, np.nan], [0.5, 1], legend=HOSTILE, labels=[HOSTILE, "lost"], names=[name] * 2
    )
    figure = Figure(Axis(0, 1, HOSTILE), Axis(0, 1), [points])
    assert {HOSTILE, "Peak <i>"} <= set(shown(figure).itertext())
    assert "峰" in shown(figure, "ja").itertext()
    assert described(figure)["marks"][0]["labels"] == [HOSTILE]
    assert not shown(figure).xpath("//img | //i")


def test_the_script_is_told_of_points_and_gaps_that_the_picture_does_not_show():
    marks = [Points([0.5, 3], [0.5, 0.5]), Lines([0, 1, np.nan, 0, 1], [0, 0, np.nan, 1, 1])]
    figure = Figure(Axis(0, 1), Axis(0, 1), marks)
    (width, height), (points, lines) = figure.box.area, described(figure)["marks"]
    assert points["at"] == [5 * width, 5 * height, 30 * width, 5 * height]
    assert lines == {"runs": [[0, 10 * height, 10 * width, 0], [0, 0, 10 * width, 0]]}
    assert shown(figure).xpath("//path[@class='circle ink']/@d")[0].count("M") == 1


def test_a_square_is_no_stroke_of_zero_length_which_pdf_readers_drop():
    figure = Figure(Axis(0, 1), Axis(0, 1), [Points([0.5], [0.5], symbol="square")])
    assert 0 < numbers(shown(figure).xpath("//path[@class='square ink']")[0])[2] < 0.5
