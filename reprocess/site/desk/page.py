"""Write the review's page, with the site's scripts and styles beside it."""

import shutil
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from reprocess.core.errors import InputError
from reprocess.core.tables import texts
from reprocess.resources import bundled
from reprocess.review import Finding, Review
from reprocess.review.finding import Proposal
from reprocess.review.wording import clock_time, origin_line, source_line
from reprocess.runtime.atomic import replacing
from reprocess.runtime.paths import relative_path
from reprocess.site.desk import rules
from reprocess.site.desk.figures import residual_figure
from reprocess.site.figures import Picture, draw
from reprocess.site.writing.frame import copy_files, plotly_script
from reprocess.site.writing.templating import environment
from reprocess.study import Study

PAGE = "index.html"
FILES = "review-files"
_MARK = b'<meta name="generator" content="reprocess review">'


@dataclass(frozen=True)
class Reading:
    """A row of an event's table. `cells` select it, and `place` is its file and line."""

    station: str
    phase: str
    time: str
    distance_km: float
    residual_s: float
    weight: float
    used: bool
    remark: str
    place: str
    is_marked: bool
    cells: Proposal


@dataclass(frozen=True)
class Asked:
    """What the page's script knows of a `Finding`."""

    key: str
    kind: str
    title: str
    detail: str
    proposals: tuple[Proposal, ...]
    subjects: tuple[Proposal, ...]


@dataclass(frozen=True)
class Shown:
    """A finding with its evidence. `scans` has the address of each, by name."""

    finding: Finding
    origins: dict[str, str]
    picture: Picture | None
    readings: list[Reading]
    scans: dict[str, str]


def check_folder(folder: Path) -> None:
    """Refuse a folder in which the page would take the place of another, such as a site's."""
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file; --out takes a folder", folder)
    if (folder / PAGE).exists() and _MARK not in (folder / PAGE).read_bytes()[:1000]:
        raise InputError("this page is not a review; give another --out", folder / PAGE)


def write_page(review: Review, folder: Path) -> Path:
    """Write the page, which links to the study's scans where they are."""
    check_folder(folder)
    assets = folder / FILES / "assets"
    copy_files(bundled("templates") / "assets", assets / "site", "*.*")
    for pattern in ("*.js", "*.css"):
        copy_files(bundled("templates") / "review", assets / "review", pattern)
    shutil.copyfile(plotly_script(), assets / "plotly.min.js")
    data = {
        "study": review.study.name,
        "made_ms": round(1000 * time.time()),
        "table": rules.present_table(review.study),
        "values": rules.values(review),
        "readings": rules.selectable(review),
        "findings": list(_asked(review)),
    }
    shown = [_shown(finding, review.study, folder) for finding in review.findings]
    template = environment("en").get_template("review/review.html")
    html = template.render(review=review, shown=shown, data=data, root=f"{FILES}/")
    with replacing(folder / PAGE) as partial:
        partial.write_text(html, "utf-8")
    return folder / PAGE


def _asked(review: Review) -> Iterator[Asked]:
    counts: Counter[str] = Counter()
    for one in review.findings:
        key = one.key + "+" * counts[one.key]  # a clock may go wrong twice in a day
        counts[one.key] += 1
        yield Asked(key, one.kind, one.title, one.detail, one.proposals, one.subjects)


def _shown(finding: Finding, study: Study, folder: Path) -> Shown:
    figure, scans = residual_figure(finding), _scans(finding, study, folder)
    picture = draw(figure, study.simulated) if figure else None
    if not finding.event_id:
        return Shown(finding, {}, picture, [], scans)
    event = finding.evidence.catalog.loc[finding.event_id]
    origins = {"Ours": origin_line(event, study.zone), "Source": source_line(event, study.zone)}
    return Shown(finding, origins, picture, _readings(finding), scans)


def _readings(finding: Finding) -> list[Reading]:
    evidence = finding.evidence
    rows = evidence.readings.iloc[evidence.rows_by_event.get(finding.event_id, [])]
    rows = rows.sort_values(["distance_km", "time"])
    plain = ("station", "phase", "distance_km", "residual_s", "weight", "used")
    return [
        Reading(
            **{name: reading[name] for name in plain},
            time=clock_time(reading, evidence.zone),
            remark="; ".join(filter(None, [reading["reason"], reading["edited"]])),
            place=_place(reading["file"], reading["line"]),
            is_marked=row in finding.rows,
            cells=cells,
        )
        for (row, reading), cells in zip(
            rows.to_dict("index").items(), evidence.cells_of_each(rows.index), strict=True
        )
    ]


def _place(file: str, line: float) -> str:
    return f"{Path(file).name}, line {line:.0f}" if file and line > 0 else Path(file).name


def _scans(finding: Finding, study: Study, folder: Path) -> dict[str, str]:
    edits: pd.DataFrame = finding.evidence.solution.edits
    events = [finding.event_id, *finding.evidence.readings["event_id"].iloc[list(finding.rows)]]
    attached = edits[(edits["action"] == "attach") & edits["event_id"].isin(events)]
    names = texts(attached, "value").unique()
    return {name: _address(study.folder / name, folder.resolve()) for name in names}


def _address(path: Path, folder: Path) -> str:
    if path.anchor != folder.anchor:  # another drive
        return path.as_uri()
    return quote(relative_path(path, folder).as_posix())
