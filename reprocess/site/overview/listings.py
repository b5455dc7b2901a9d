"""Ways to an event: plain lists that need no script, and the index that the search page reads."""

from typing import Any

import numpy as np
import pandas as pd

from reprocess.core.tables import numbers, texts
from reprocess.site.context import StudySite
from reprocess.site.editions import Edition
from reprocess.site.writing.addresses import way_up
from reprocess.site.writing.rows import records

EVENTS_PER_LIST = 500
_LISTED = [
    *("event_id", "file", "local", "status", "latitude", "longitude", "depth_km", "depth_method"),
    *("magnitude", "ellipse_major_km", "depth_error_km", "depth_min_km", "depth_max_km"),
    *("rms_s", "n_used", "quality", "event_type"),
]


def write_lists(site: StudySite, edition: Edition, events: pd.DataFrame) -> None:
    """Write 1.html, 2.html and so on: at least one, in order of time."""
    starts = range(0, max(len(events), 1), EVENTS_PER_LIST)
    first_days = events["local"][::EVENTS_PER_LIST].str[: len("1966-04-05")].tolist()
    listed = events[_LISTED].assign(**{n: texts(events, n) for n in ("quality", "event_type")})
    rows = records(listed)
    all_rows = _write_all_rows(site, edition, rows) if len(starts) > 1 else {}
    for number, start in enumerate(starts, 1):
        site.pages.page(
            "pages/list.html",
            f"{edition.lists}/{number}.html",
            study=site.study,
            edition=edition,
            frozen=site.frozen,
            events=rows[start : start + EVENTS_PER_LIST],
            all_rows=all_rows,
            page_rows=EVENTS_PER_LIST,
            number=number,
            first_days=first_days,
            count=len(events),
        )


def _write_all_rows(site: StudySite, edition: Edition, rows: list[Any]) -> dict[str, str]:
    """The script with every page's rows, by language, for a reader who sorts the list."""
    pages, addresses = site.pages, {}
    for language in pages.look.languages:
        template = pages.jinja[language].get_template("pages/list/rows.html")
        html = template.render(events=rows, edition=edition, home=way_up(f"{edition.lists}/"))
        address = f"{edition.data}/list-{language}.js"
        addresses[language] = pages.write_data(address, address, html)
    return addresses


def write_index(site: StudySite, events: pd.DataFrame) -> str:
    """Write the study's part of the search page's data. Returns its address."""
    ids, files = events["event_id"], events["file"]
    index: dict[str, Any] = {
        "names": [site.study.name, site.study.title],
        "about": [site.study.summary, *(landmark.name for landmark in site.study.landmarks)],
        "event_id": ids.tolist(),
        "file": files.astype(object).mask(files == ids, 1).tolist(),  # 1: the same as the id
        "time": events["local"].str[: len("1966-04-05 17:51:16")].tolist(),
        "located": (events["status"] == "located").to_numpy(np.int8),
        "landmark_direction": events["landmark_direction"].tolist(),
    }
    for name in ("depth_km", "magnitude", "landmark_km"):
        index[name] = np.round(events[name].to_numpy(float), 1)
    for name in ("ellipse_major_km", "depth_min_km", "depth_max_km"):
        index[name] = np.round(numbers(events, name), 2)
    words = {name: events[name] for name in ("region", "landmark")}
    for name, column in (words | {n: texts(events, n) for n in ("quality", "event_type")}).items():
        codes, names = column.factorize()
        index |= {name: codes, f"{name}_names": list(names)}
    return site.pages.write_data(site.data_address("find"), f"find/{site.study.name}", index)
