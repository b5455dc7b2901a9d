"""A methods section written from a run, and the works that it cites."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from reprocess import __version__
from reprocess.core.bibliography import PAPERS, Paper, bibtex_entry, escape_tex
from reprocess.core.models import VelocityModel
from reprocess.core.reasons import Calibration
from reprocess.core.results import Solution
from reprocess.core.tables import among, numbers, texts
from reprocess.locate.plan import Step, make_plan
from reprocess.release.models import as_shown, model_name
from reprocess.release.record import Release
from reprocess.study import Study, StudyResult
from reprocess.study.extras import Reference

METHODS_FILE, REFERENCES_FILE = "methods.md", "references.bib"
MOST_NAMED = 4  # of input files, and of reasons

# In these sentences [@key] cites a work between brackets, and @key names it in the prose.
_METHODS = {
    "robust": "Each event was located by iterated linearisation [@geiger1912], with its residuals "
    "taken to follow Student's t distribution [@lange1989], so that wild readings lose their "
    "weight. No starting catalog was used.",
    "least-squares": "Each event was located by weighted least squares [@geiger1912], with no "
    "reading rejected. No starting catalog was used.",
    "hamada1983": "Each event was located by the procedure of the Japan Meteorological Agency's "
    "program of 1983, as @hamada1983 describe it.",
    "jma1961": "Each event was located by the procedure of the Japan Meteorological Agency's "
    "program of 1961, with its coarse steps in depth, as @hamada1983 describe it.",
    "omori": "Each event was located from its S-P times by the construction of circles and chords "
    "that @honda2009 describe, with all stations on one plane.",
    "tripartite": "Each event was located from three P times and one S-P time in a uniform half "
    "space, by the method of @hamada1966.",
    "four-p": "Each event was located from four P times in a uniform half space, by the method of "
    "@tsukuda-nakao.",
}
_STEPS = {
    Step.REPAIR_FAULTS: "Readings were searched for clock errors, slips of a minute, swapped "
    "phases and misplaced stations, and the faults that were found were repaired.",
    Step.GIVEN_CORRECTIONS: "Given station corrections were taken off the readings.",
    Step.MEAN_RESIDUALS: "Each station's mean residual for each phase was taken as its correction.",
    Step.INVERT_FOR_TERMS: "The hypocenters and one term for each station and phase were then "
    "solved for together, with the events' own unknowns separated out [@pavlis1980].",
    Step.INVERT_FOR_MODEL: "The hypocenters, one term for each station and phase, and the P and S "
    "velocities were then solved for together [@kissling1994], with the events' own unknowns "
    "separated out [@pavlis1980].",
    Step.SOURCE_SPECIFIC: "Source-specific station terms were added, from the residuals of each "
    "event's neighbours [@richards-dinger2000].",
    Step.LOCATE_AGAIN: "Every event was located again with its corrections.",
    Step.DOUBLE_DIFFERENCE: "Relative positions were refined by double differences of the picked "
    "times [@waldhauser2000].",
    Step.DROP_CORRECTIONS: "The station terms served only as a start, and are not reported.",
    Step.SWARM_PRIOR: "Each event was moved to its posterior mean, with the swarm's own "
    "distribution as the prior. These positions lie closer together than the true ones, so the "
    "swarm's size should be measured from the columns `free_`.",
}
_TOLD_ELSEWHERE = (Step.ESTIMATE_ERRORS, Step.CALIBRATE)
_DISTANT = (
    "For {events} with named or distant phases, times were computed with TauP [@crotwell1999] in "
    "a whole earth, which is ak135 [@kennett1995] below any model that ends in the crust, with "
    "corrections for ellipticity [@dziewonski1976]. Each reading was given its likeliest phase, "
    "and the errors of neighbouring rays were taken as correlated [@bondar2009]. A depth that "
    "nothing fixes was held at a default."
)
_MODEL_PAPERS = {"JMA2001": "ueno2002", "AK135": "kennett1995", "IASP91": "kennett1991"}
_MAGNITUDE_RULES = {"jma1983": "hamada1983", "kanbayashi": "kanbayashi"}


@dataclass
class _Citing:
    """Puts citations into sentences, and remembers the works."""

    papers: dict[str, Paper] = field(default_factory=dict)

    def __call__(self, sentence: str) -> str:
        def cited(found: re.Match[str]) -> str:
            paper = self.papers.setdefault(key := found[1] or found[2], PAPERS[key])
            return f"({paper.in_brackets})" if found[1] else paper.in_prose

        return re.sub(r"\[@([\w-]+)\]|@([\w-]+)", cited, sentence)


def write_methods(result: StudyResult, release: Release | None = None) -> dict[str, str]:
    """Say how a study's published catalog was made.

    Parameters
    ----------
    result : StudyResult
        As from `reprocess.pipeline.run_study`.
    release : Release, optional
        The version that holds these results. Without one, the text says that they are a draft.

    Returns
    -------
    dict of str to str
        The text of ``methods.md`` and of ``references.bib``; empty if the study has no events.
    """
    study, ours, published, cite = result.study, result.relocated, result.preferred, _Citing()
    if ours is None or published is None:
        return {}
    has_located = (ours.catalog["status"] == "located").any()
    sections = {
        "Data": _data(result, published),
        "Locating": [*_model(result, ours, cite), *_steps(result, ours, cite)]
        if has_located
        else [],
        "Results": [*_outcome(study, ours, published), *_sizes(published, cite)],
        "Errors": _errors(published),
        "Warnings": map(_text, published.notes),
        "Availability": _availability(study, release),
    }
    blocks = [f"# Methods: {_text(study.title)}"]
    blocks += [
        f"**{title}.** {paragraph}"
        for title, sentences in sections.items()
        if (paragraph := " ".join(sentences))
    ]
    cite.papers |= {one.paper.key: one.paper for one in study.references if one.paper}
    papers = sorted(cite.papers.values(), key=str)
    others = [reference for reference in study.references if not reference.paper]
    listed = [paper.markdown for paper in papers] + [_listed(other) for other in others]
    entries = [paper.bibtex for paper in papers]
    entries += [_bibtex(other, number) for number, other in enumerate(others, 1)]
    blocks += ["## References", *listed] if listed else []
    return {
        METHODS_FILE: "\n\n".join(blocks) + "\n",
        REFERENCES_FILE: "".join(f"{entry}\n\n" for entry in entries).removesuffix("\n"),
    }


def _data(result: StudyResult, solution: Solution) -> Iterator[str]:
    study, readings = result.study, solution.readings
    if study.simulated:
        yield "The readings are simulated: no such earthquakes occurred."
    counts = texts(readings, "phase").value_counts()
    phases = [f"{counts[name]:,} {name}" for name in ("P", "S", "S-P") if counts.get(name, 0)]
    days = sorted(
        {str(time.date()) for time in solution.catalog["time"].agg(["min", "max"]).dropna()}
    )
    span = f", {'from' if days[1:] else 'on'} {' to '.join(days)} (UTC)" if days else ""
    stations = _count(readings["station"].nunique(), "station")
    read = f"{_count(len(readings), 'reading')} at {stations}" if len(readings) else "no readings"
    yield f"The catalog has {_count(len(solution.catalog), 'event')}{span}, with {read}."
    if phases:
        yield f"The readings include {_in_words(phases)}."
    yield f"The data are credited to: {_text(study.credit).rstrip('.。')}."
    if names := [_text(file.name) for file in result.files]:
        rest = [_count(len(names) - MOST_NAMED, "other file")] if len(names) > MOST_NAMED else []
        yield f"The inputs were {_in_words(names[:MOST_NAMED] + rest)}."
    if chosen := study.selection.model_dump(exclude_defaults=True):
        yield f"Events were selected by {_settings(chosen)}."
    if only := study.solutions[study.preferred].stations:
        yield f"Only the stations {_in_words([*map(_text, only)])} were used."
    if edits := solution.edits["edit"].nunique():
        yield f"The curator made {_count(edits, 'edit')}, which `edits.csv` lists with the reasons."


def _model(result: StudyResult, solution: Solution, cite: _Citing) -> Iterator[str]:
    if not (name := model_name(result, result.study.preferred)):
        return
    if grid := solution.model_3d:
        name = as_shown(result.model_names[result.study.preferred])
        yield (
            f"Travel times were computed in the three-dimensional model {_text(grid.name)}, "
            + cite("by factored fast marching [@treister2016].")
        )
    named = cite(f"{name} [@{_MODEL_PAPERS[name]}]") if name in _MODEL_PAPERS else _text(name)
    model = result.models[result.study.preferred]
    if not isinstance(model, VelocityModel):
        yield f"Travel times were interpolated in the table {named}."
        return
    role = "We started from" if len(solution.model) else "Travel times were computed in"
    role = "Beyond its edges it fades into" if grid else role
    slowest, fastest = min(model.vp_km_s), max(model.vp_km_s)
    speeds = f"{slowest:.2f}" + f" to {fastest:.2f}" * (fastest > slowest)
    detail = "" if name in _MODEL_PAPERS else f", whose P velocity is {speeds} km/s"
    yield f"{role} the one-dimensional model {named}{detail}, on a {solution.settings.earth} earth."


def steps_of(result: StudyResult) -> tuple[Step, ...]:
    """What was done to make the preferred solution."""
    name = result.study.preferred
    calibrates = result.study.solutions[name].calibration is not None
    return make_plan(result.solutions[name].settings, calibrates).steps


def _steps(result: StudyResult, solution: Solution, cite: _Citing) -> Iterator[str]:
    settings, catalog = solution.settings, solution.catalog
    distant = _is_distant(catalog)
    if not distant[catalog["status"] == "located"].all():
        for step in steps_of(result):
            yield from map(cite, _sentences(step, solution))
    if distant.any():
        yield cite(_DISTANT.format(events=_count(distant.sum(), "event")))
        if settings.finds_corrections:
            yield "Of the refinements, only static station terms apply to such events."
    roles = texts(catalog, "calibration").value_counts()
    if known := roles.get(Calibration.CALIBRATING, 0):
        tied = _count(roles.get(Calibration.CALIBRATED, 0), "event")
        yield cite(
            f"Finally we tied {tied} to {_count(known, 'well-known one')}, by solving for all "
            "hypocenters and station terms together, after @jordan1981."
        )
    if settings.depth_km is not None:
        yield f"Depths were held at {settings.depth_km:g} km."
    if chosen := settings.model_dump(exclude_defaults=True):
        yield f"The settings were {_settings(chosen)}, and otherwise the defaults."
    else:
        yield "All settings were the defaults."


def _is_distant(catalog: pd.DataFrame) -> pd.Series:
    return texts(catalog, "error_method") == "correlated"


def _sentences(step: Step, solution: Solution) -> Iterator[str]:
    if step is Step.LOCATE_ALONE:
        yield _METHODS[solution.settings.method]
        if len(solution.scatter):
            yield "The readings' errors were estimated from the catalog's own residuals."
    elif step not in _TOLD_ELSEWHERE:
        yield _STEPS[step]


def _outcome(study: Study, ours: Solution, published: Solution) -> Iterator[str]:
    located = ours.catalog[ours.catalog["status"] == "located"]
    if len(located):
        rms_s = _median(located, "rms_s")
        misfit = f", with a median RMS residual of {rms_s:.2f} s" if rms_s >= 0.005 else ""
        used = _count(int(ours.readings["used"].sum()), "reading")
        yield f"We located {_count(len(located), 'event')} from {used}{misfit}."
        theirs = ours.readings[among(ours.readings["event_id"], located["event_id"])]
        if reasons := _reasons(theirs[~theirs["used"]]):
            yield f"Their other readings went unused chiefly for these reasons: {reasons}."
    else:
        yield "We located none of the events."
    statuses = published.catalog["status"].value_counts()
    if len(located) and study.publish == "better":
        yield (
            "Our position is published only where it is at least as well founded as the source's, "
            f"which holds for {statuses.get('located', 0) or 'none'} of them."
        )
    if count := statuses.get("source", 0):
        source = _text(study.source_name) if "source_name" in study.model_fields_set else ""
        whose = f"given by {source}" if source else "of the source catalog"
        yield f"The catalog keeps the position {whose} for {_count(count, 'event')}."
    if count := statuses.get("not_located", 0):
        yield f"It has no position for {_count(count, 'event')}."
    if len(located):
        yield "Our positions are on WGS84, with depths below sea level."


def _sizes(solution: Solution, cite: _Citing) -> Iterator[str]:
    amplitudes = solution.station_magnitudes[solution.station_magnitudes["used"]]
    if formulas := sorted(set(texts(amplitudes, "formula"))):
        named = [
            cite("Tsuboi [@tsuboi1954]") if one == "Tsuboi" else _text(one) for one in formulas
        ]
        is_jmas = any(re.fullmatch(r"Tsuboi|(revised )?\d\d type", one) for one in formulas)
        rule = f", combined by the rule of @{_MAGNITUDE_RULES[solution.settings.magnitude_rule]}"
        how = cite(rule) if is_jmas else ""
        yield (
            f"Station magnitudes of {_count(amplitudes['event_id'].nunique(), 'event')} come from "
            f"the {_in_words(named)} formula{'s' * (len(named) > 1)}{how}."
        )
    if pd.notna(numbers(solution.catalog, "source_magnitude")).any():
        yield f"{'The other magnitudes' if formulas else 'Magnitudes'} are the source's."
    unmeasured = solution.catalog[solution.catalog["magnitude"].isna()]
    if count := pd.notna(numbers(unmeasured, "intensity_magnitude")).sum():
        yield (
            f"The sizes of {_count(count, 'event')} without a magnitude were estimated from felt "
            "intensities, by an ordered logit calibrated on the events that have both. These "
            "estimates are kept apart from the magnitudes."
        )
    if count := solution.mechanisms["strike_deg"].count():
        yield cite(
            f"Mechanisms of {_count(count, 'event')} were found from first motions by a search "
            "over double couples, which allows for errors in the polarities, the hypocenter and "
            "the model, after @hardebeck2002."
        )


def _errors(solution: Solution) -> Iterator[str]:
    catalog = solution.catalog
    ours, theirs = (catalog[catalog["status"] == status] for status in ("located", "source"))
    if sizes := _error_sizes(ours):
        yield "Our ellipses and depth intervals are meant to hold the truth nine times in ten."
        if _is_distant(ours).any():
            yield (
                "They allow for the scatter of the readings, and for errors of the earth model, "
                "which neighbouring rays and neighbouring events share."
            )
        elif (percent := solution.model_error_percent) > 0:
            yield (
                "They allow for the scatter of the readings, and for errors of the velocity model "
                f"(`model_error_percent = {percent:.3g}`). All events share the second part, so it "
                "does not average out, and in any one swarm they may hold more or less often."
            )
        else:
            yield "They allow for the scatter of the readings alone, and take the model as exact."
        yield f"Their medians are {sizes}."
        if relative := _error_sizes(ours, "relative_major_km", "relative_depth_km"):
            yield f"Relative to the rest of the swarm, they are {relative}."
    if sizes := _error_sizes(theirs):
        yield (
            "The source's own errors were widened to 90%, for few degrees of freedom and for its "
            f"velocity model, and have a median of {sizes}."
        )
    grades = texts(catalog, "quality").value_counts().drop("", errors="ignore").sort_index()
    if counts := [f"{count:,} {grade}" for grade, count in grades.items() if count]:
        yield f"On a scale from A (best) to D, the grades are {_in_words(counts)}."


def _error_sizes(
    events: pd.DataFrame, major: str = "ellipse_major_km", depth: str = "depth_error_km"
) -> str:
    named = {major: "for the semi-major axis", depth: "in depth"}
    medians = {what: _median(events, column) for column, what in named.items()}
    return " and ".join(f"{km:.2f} km {what}" for what, km in medians.items() if pd.notna(km))


def _availability(study: Study, release: Release | None) -> Iterator[str]:
    version = release.software["reprocess"] if release else __version__
    yield f"The catalog was made with reprocess {version}."
    if release is None:
        yield "These results are a draft: they are in no release, and may change."
    else:
        doi = f", https://doi.org/{_text(release.doi)}" if release.doi else ""
        name = f"version {release.version} of {_text(study.name)}"
        yield f"This is {name}, released on {release.date}{doi}."
    terms = f" ({_text(study.licence_url)})" if study.licence_url else ""
    yield (
        "The events are in `catalog.csv`, and the readings, with their residuals and weights, in "
        f"`readings.csv`. Their licence is: {_text(study.licence).rstrip('.')}{terms}."
    )


def _median(table: pd.DataFrame, column: str) -> float:
    return pd.Series(numbers(table, column)).median()


def _reasons(rows: pd.DataFrame) -> str:
    counts = texts(rows, "reason").astype("str").value_counts().drop("", errors="ignore")
    commonest = sorted(counts.items(), key=lambda item: (-item[1], item[0]))[:MOST_NAMED]
    return "; ".join(f"{_text(reason)} ({count:,})" for reason, count in commonest)


def _settings(values: dict[str, object]) -> str:
    def shown(value: object) -> str:
        return str(value).lower() if isinstance(value, bool) else str(value).replace("`", "'")

    return _in_words([f"`{key} = {shown(value)}`" for key, value in values.items()])


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def _in_words(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _text(words: object) -> str:
    """A user's words on one line, in which nothing is taken for Markdown or HTML."""
    line = " ".join(str(words).split()).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"[\\`*\[\]]|(?<![^\W_])_|_(?![^\W_])|^#", r"\\\g<0>", line)


def _listed(reference: Reference) -> str:
    links = [reference.doi and f"doi:{reference.doi}", reference.url]
    return _text(" ".join(filter(None, [reference.text, *links])))


def _bibtex(reference: Reference, number: int) -> str:
    """A reference that was given only as text is not split into fields."""
    fields = {"note": escape_tex(" ".join(reference.text.split())), "doi": reference.doi}
    return bibtex_entry("misc", f"reference{number}", {**fields, "url": reference.url})
