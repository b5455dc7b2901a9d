"""The methods section says what the run did, and cites what it names."""

import re
from dataclasses import replace
from typing import get_args

import pytest
from lxml import html

from reprocess.core.bibliography import PAPERS
from reprocess.core.settings import Method, Settings
from reprocess.locate.plan import Step
from reprocess.pipeline import run_study
from reprocess.release import create_release, methods, verify_releases, write_methods
from reprocess.site.writing.wording import prose
from reprocess.study import Text, load_study
from reprocess.study.extras import Reference
from tests.stored_study import copy_of


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run_study(load_study(copy_of("format-1", tmp_path_factory.mktemp("a") / "made-up")))


def written(result, study=(), **changes):
    solution = replace(result.relocated, **changes)
    study = result.study.model_copy(update=dict(study))
    files = write_methods(replace(result, study=study, solutions={study.preferred: solution}))
    return files["methods.md"], files["references.bib"]


def test_every_method_and_step_has_its_sentence_and_every_work_is_known():
    assert set(methods._METHODS) == set(get_args(Method))
    assert set(Step) - set(methods._STEPS) == {Step.LOCATE_ALONE, *methods._TOLD_ELSEWHERE}
    sentences = " ".join([*methods._METHODS.values(), *methods._STEPS.values(), methods._DISTANT])
    assert set(re.findall(r"@([\w-]+)", sentences)) <= set(PAPERS)


def test_the_numbers_are_the_runs(result):
    text, _ = written(result, notes=("Mind the gap.",))
    catalog, readings = result.preferred.catalog, result.preferred.readings
    located = catalog[catalog.status == "located"]
    for words in (
        f"has {len(catalog)} events",
        f"located {len(located)} events from {readings.used.sum()} readings",
        f"{located.ellipse_major_km.median():.2f} km for the semi-major axis",
        *("simulated", "Mind the gap.", "are a draft"),
    ):
        assert words in text


def test_the_steps_follow_the_settings_and_only_what_is_cited_is_listed(result):
    plain, _ = written(result, settings=Settings())
    assert "Waldhauser" not in plain and "station and phase" not in plain
    text, bibtex = written(result, settings=Settings(learn_model=True, double_difference=True))
    assert "`learn_model = true`" in text
    assert text.index("Geiger, 1912") < text.index("Kissling et al., 1994") < text.index("Waldh")
    body, _, listed = text.partition("## References")
    keys = re.findall(r"@\w+\{(.*),", bibtex)
    assert set(keys) == {key for key, paper in PAPERS.items() if paper.in_brackets in body}
    assert listed.strip().split("\n\n") == [PAPERS[key].markdown for key in keys]


def test_distant_and_calibrated_events_are_told_from_the_catalog(result):
    roles = ["calibrating"] + ["calibrated"] * (len(result.relocated.catalog) - 1)
    catalog = result.relocated.catalog.assign(error_method="correlated", calibration=roles)
    text, _ = written(result, catalog=catalog)
    assert "TauP" in text and "to 1 well-known one," in text and "Geiger" not in text


def test_a_curators_words_stay_words(result):
    words = "<b>A</b> *b* _c_ [@geiger1912](x) `d` R&D"
    references = Reference(text=f"# {words}"), Reference.checked({"key": "aki1965"})
    text, bibtex = written(result, {"credit": Text(en=words), "references": references})
    assert html.fromstring(prose(text)).text_content().count(words) == 2
    assert r"R\&D" in bibtex and "@article{aki1965" in bibtex


def test_a_release_freezes_both_and_they_make_no_new_version(result):
    release = create_release(result)
    text = (release.folder / "methods.md").read_text("utf-8")
    assert f"version {release.version} of made-up" in text and "draft" not in text
    assert create_release(result) == release
    (release.folder / "references.bib").write_text("", "utf-8")
    assert "references.bib" in str(verify_releases(result.study)[0])
