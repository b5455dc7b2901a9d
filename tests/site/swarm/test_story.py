"""What a study's page says of grades, edits, a learned model and a prior."""

import json
from dataclasses import replace

import lxml.html
import numpy as np
import pandas as pd
import pytest

from reprocess.core.geodesy import from_local
from reprocess.core.reasons import Caution
from reprocess.core.results import MODEL
from reprocess.pipeline import run_study
from reprocess.site import study_pages
from reprocess.site.swarm.swarm import poor_grades
from reprocess.site.writing.frame import Look
from reprocess.site.writing.pages import Pages
from reprocess.study import load_study
from reprocess.study.extras import EventPages
from tests.site.swarm import made_up
from tests.site.swarm.test_panels import numbers

pytestmark = pytest.mark.xdist_group("swarm")

GOOD, STRAYS = 400, 200
GRADE_ROWS, EDIT_ROWS = (f"//*[@id='{name}']//tbody/tr" for name in ("quality", "edits"))
EDITS = f"""action,event_id,station,value,reason,by
exclude,e1,S3,,"{made_up.MARKUP}",Curator
shift,,S4,0.05,Its clock ran slow,Curator
event_type,e2,,quarry blast,Heard at the quarry,Curator
"""
LEARNED = [  # the readings decide P from 2 to 8 km, and S nowhere
    (depth_km, 5 + depth_km / 10, 3.4, 6, 3.5, 0.9 if 2 <= depth_km <= 8 else 0.1, 0.2)
    for depth_km in (0, 2, 5, 8, 20)
]


def with_strays(catalog):
    """A third of the events flung far and graded D; the rest shrunk to half their spread."""
    random, position = np.random.default_rng(3), ["latitude", "longitude", "depth_km"]
    placed = catalog.index[catalog.latitude.notna()]
    catalog = catalog.assign(status="not_located", quality="")
    catalog.loc[placed, ["status", "quality"]] = "located", "A"
    catalog = catalog.join(catalog[position].add_prefix("free_"))
    catalog[position] = (catalog[position] + catalog[position].mean()) / 2
    flung = from_local(*random.uniform(-60, 60, (2, STRAYS)), made_up.ORIGIN)
    far = np.column_stack([*flung, random.uniform(0, 60, STRAYS)])
    for names in (position, [f"free_{name}" for name in position]):
        catalog.loc[placed[GOOD:], names] = far
    catalog.loc[placed[GOOD:], "quality"] = "D"
    return catalog


@pytest.fixture(scope="module")
def article(built, tmp_path_factory):
    folder = made_up.write_study(tmp_path_factory.mktemp("story") / "strays", GOOD + STRAYS)
    (folder / "edits.csv").write_text(EDITS)
    (folder / "study.toml").write_text(f'edits = "edits.csv"\n{made_up.STUDY}', "utf-8")
    study = load_study(folder).model_copy(update={"event_pages": EventPages(status="none")})
    result = run_study(study)
    solution = replace(
        result.relocated,
        catalog=with_strays(result.relocated.catalog),
        settings=result.relocated.settings.model_copy(update={"swarm_prior": True}),
        model=pd.DataFrame(LEARNED, columns=list(MODEL), dtype=float),
        model_error_percent=3.4,
        notes=(Caution.BENT.note(share="9%", km="0.42"),),
        station_corrections=result.solutions["plain"].station_corrections,
    )
    other = replace(result.relocated, notes=(Caution.SHIFTED.note(km="+2.0"),))
    result = replace(result, solutions={"plain": other, study.preferred: solution})
    pages = Pages(folder / "site", Look("Test", languages=("en",)), built)
    study_pages.write(pages, result, [], [])
    return lxml.html.fromstring((folder / "site/swarms/strays.html").read_text("utf-8"))


def text(article, name):
    return " ".join(article.get_element_by_id(name).text_content().split())


def test_the_figures_open_on_the_well_located_and_the_strays_are_faint(article):
    south, north = json.loads(article.xpath("//*[@id='map']/script")[0].text)["y"][:2]
    assert 8.7 < (north - south) * 111 < 13  # the strip spans 8.7 km from south to north
    top, _, bottom = (float(one.text) for one in article.xpath("//*[@class='ramp']/span"))
    assert 3.5 <= top < bottom <= 10.5
    assert f"{STRAYS} of poor grade are faint" in text(article, "selected")
    assert article.xpath("//*[@id='along']//path[contains(@class, 'poor')]")


def test_the_size_is_led_neither_by_strays_nor_by_shrunken_points(article):
    size = article.xpath("//*[@id='shape']//dd")[1].text_content()
    assert numbers(size) == pytest.approx([9, 0.9], rel=0.1)  # the middle 90% of 10 by 1 km
    opening = " ".join(article.find_class("opening")[0].text_content().split())
    assert numbers(opening.partition("lie within")[2])[:2] == pytest.approx([9, 0.9], rel=0.1)
    assert "drawn toward their neighbours" in text(article, "swarm-prior")


def test_the_errors_and_the_learned_model_are_explained(article):
    assert "wrong by about 3.4%" in text(article, "quality")
    assert [row.text_content().split()[0][:4] for row in article.xpath(GRADE_ROWS)] == [
        f"A{GOOD}",
        f"D{STRAYS}",
    ]
    assert "would fit 9% better" in article.find_class("caution")[2].text_content()
    model = text(article, "model")
    assert "decide the P velocity at depths of 2.0 to 8.0 km" in model
    assert "decide the S velocity at no depth" in model
    assert len(article.xpath("//*[@id='model-0']//path[contains(@class, 'heavy')]")) == 1


def test_another_solutions_corrections_are_shown_with_its_caution(article):
    assert "the whole swarm's depth by +2.0 km" in text(article, "residuals")
    assert "would fit 9% better" not in text(article, "residuals")


def test_each_edit_is_shown_with_its_reason_and_a_blast_is_no_earthquake(article):
    rows = [[cell.text_content().strip() for cell in row] for row in article.xpath(EDIT_ROWS)]
    assert [row[0] for row in rows] == ["Left out", "Clock shifted (s)", "Kind of event"]
    assert rows[0][-3:] == ["2", made_up.MARKUP, "Curator"]
    assert rows[1][1] == f"{made_up.RELOCATED} events"
    opening = article.find_class("opening")[0].text_content()
    assert numbers(opening)[0] == GOOD + STRAYS + made_up.UNLOCATED - 1
    assert "quarry blast (1)" in opening


@pytest.mark.parametrize(
    ("grades", "poor"),
    [("A" * 60 + "CD" * 20, "CD"), ("A" + "C" * 60 + "D" * 39, "D"), ("D" * 99, ""), ("AAD", "")],
)
def test_grades_are_set_aside_only_while_enough_events_are_left(grades, poor):
    assert poor_grades(pd.DataFrame({"quality": list(grades)})) == poor


def test_what_the_source_disowns_is_set_aside_however_much_there_is():
    placed = pd.DataFrame({"quality": list("B" * 25 + "C" * 5 + "D" * 300), "status": "source"})
    assert poor_grades(placed) == ""
    labels = placed.quality.map({"D": "poorly determined"})
    assert poor_grades(placed.assign(source_depth_method=labels)) == "D"
