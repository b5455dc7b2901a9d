"""Every position that is given for an event: ours, the source's and a reference's."""

import pandas as pd

from reprocess.core.geodesy import distance_azimuth
from reprocess.core.other_origins import OTHER_ORIGINS, read_origins
from reprocess.core.tables import among, texts
from reprocess.site.editions import Edition
from reprocess.site.event.places import compass
from reprocess.site.writing.rows import origin_clock
from reprocess.study import StudyResult

_PLACE = ["time", "latitude", "longitude", "depth_km", "magnitude"]
_FIGURES = ["rms_s", "n_used", "ellipse_major_km"]
_WORDS = ["depth_method", "depth_reason", "time_method", "quality"]


def origins(edition: Edition, result: StudyResult, events: pd.DataFrame) -> pd.DataFrame:
    """A row for each position of each event that we located, with its step from the published one.

    `kind` is ours, source, agency or reference. A release has only its preferred solution of ours.
    """
    preferred, catalog = result.study.preferred, edition.solution.catalog
    if edition.release:
        ours = {preferred: _released(edition)}
    else:
        ours = {name: _own(solution.catalog) for name, solution in result.solutions.items()}
    located = pd.concat(texts(own, "event_id")[own["latitude"].notna()] for own in ours.values())
    events = events[among(events["event_id"], located)].set_index("event_id")
    parts = [_under("source_", catalog).assign(kind="source")]
    parts += [own.assign(kind="ours", title=name) for name, own in ours.items()]
    if result.reference is not None and not edition.release:
        parts.append(_under("", result.reference)[["event_id", *_PLACE]].assign(kind="reference"))
    parts += _of_other_agencies(catalog[among(catalog["event_id"], events.index.to_series())])
    kept = (part[among(part["event_id"], events.index.to_series())] for part in parts)
    table = pd.concat(kept, ignore_index=True)
    table = table[table["latitude"].notna() | (table["kind"] == "ours")]
    shown = events.reindex(table["event_id"]).set_axis(table.index)
    shift_km, azimuth_deg = distance_azimuth(
        shown["latitude"], shown["longitude"], table["latitude"], table["longitude"]
    )
    table["time"] = pd.to_datetime(table["time"], utc=True)
    published = ((table["title"] == preferred) & (table["kind"] == "ours")).mask(
        shown["status"] == "source", table["kind"] == "source"
    )
    return table.assign(
        ellipse_major_km=table["ellipse_major_km"].mask(published, shown["ellipse_major_km"]),
        time=origin_clock(table, edition.time_zone).str[len("1966-04-05 ") :],
        published=published,
        shift_km=shift_km,
        direction=compass(azimuth_deg),
    )


def _of_other_agencies(catalog: pd.DataFrame) -> list[pd.DataFrame]:
    cells = zip(texts(catalog, "event_id"), texts(catalog, OTHER_ORIGINS), strict=True)
    return [
        read_origins(cell).rename(columns={"agency": "title"}).assign(event_id=name, kind="agency")
        for name, cell in cells
        if cell
    ]


def _under(prefix: str, catalog: pd.DataFrame) -> pd.DataFrame:
    """The solution whose columns begin with `prefix`."""
    columns = catalog.reindex(columns=[prefix + name for name in (*_PLACE, *_FIGURES)])
    words = {name: texts(catalog, prefix + name) for name in _WORDS}
    if prefix == "source_":  # its flag is no grade of ours, and an error of no level no ellipse
        stated = catalog.reindex(columns=["source_confidence"])["source_confidence"].notna()
        columns["source_ellipse_major_km"] = columns["source_ellipse_major_km"].where(stated)
        del words["quality"]
    return columns.set_axis([*_PLACE, *_FIGURES], axis=1).assign(
        event_id=texts(catalog, "event_id"), **words
    )


def _own(catalog: pd.DataFrame) -> pd.DataFrame:
    """A solution's own positions: one that it only passes on from the source is blanked."""
    own = _under("", catalog)[catalog["status"] == "located"].reindex(catalog.index)
    return own.assign(event_id=texts(catalog, "event_id"), reason=texts(catalog, "reason"))


def _released(edition: Edition) -> pd.DataFrame:
    """As `_own`, with ours put back where it stands beside the source's."""
    catalog, names = edition.solution.catalog, {"relocated_major_km": "relocated_ellipse_major_km"}
    beside = _under("relocated_", catalog.rename(columns=names))
    is_beside = beside["latitude"].notna()
    # Releases of format 2 hold no more of our solution than those columns.
    beside = _own(edition.unpublished.catalog) if edition.unpublished else beside[is_beside]
    return pd.concat([_own(catalog[~is_beside]), *([beside] if len(beside) else [])])
