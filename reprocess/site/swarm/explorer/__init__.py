"""The linked explorer: its pictures, the data for its scripts, and what its controls offer."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from reprocess.core.columns import CATALOG, CATALOG_OPTIONAL
from reprocess.core.tables import texts
from reprocess.site.figures import Picture
from reprocess.site.swarm.content import Content
from reprocess.site.swarm.explorer import data, opening, pictures
from reprocess.site.swarm.explorer.opening import Opening
from reprocess.site.swarm.swarm import GRADES, Catalog, Swarm, shocks
from reprocess.site.writing.rows import origin_clock, records

TABLE_ROWS = 15
_ALWAYS_OFFERED = ("time", "depth_km")


@dataclass(frozen=True)
class Explorer(Content):
    """`data` is the address of the script with the events, and `rows` the table's first page.

    Of the `count` events, the `placed` have a position, and the `faint` a poor one. The `counted`
    shocks are further ones. `whose` has the events' statuses, and the lists fill the menus.
    """

    data: str
    pictures: dict[str, Picture]
    opening: Opening
    count: int
    placed: int
    faint: int
    counted: float
    whose: set[str]
    published: str
    catalogs: list[Catalog]
    has_map: bool
    azimuth_deg: float
    labels: list[str]
    statuses: list[str]
    grades: list[str]
    types: list[str]
    rows: list[Any]
    table_rows: int
    our_columns: set[str]
    own_columns: list[str]


def panel(swarm: Swarm) -> Explorer | None:
    if swarm.events.empty:
        return None
    tables = data.tables(swarm)
    start = opening.describe(swarm, list(tables.values()))
    ours = [table for key, table in tables.items() if key in swarm.result.solutions]
    offered = {name for table in tables.values() for name in table if _varies(table[name])}
    own = [name for table in ours for name in data.own_columns(table) if name != "event_id"]
    return Explorer(
        data=data.write(swarm, tables, start),
        pictures=pictures.draw(swarm, start),
        opening=start,
        count=len(swarm.events),
        placed=len(swarm.placed),
        faint=len(swarm.placed) - len(swarm.well_located),
        counted=shocks(swarm.counted).sum(),
        whose=set(swarm.events.status.unique()),
        published=swarm.published_key,
        catalogs=data.catalogs(swarm),
        has_map=swarm.centre is not None,
        azimuth_deg=swarm.azimuth_deg,
        labels=sorted(_values(tables, "depth_method")),
        statuses=sorted((_values(tables, "status") - {"reference"}) | set(swarm.counted.status)),
        grades=[grade for grade in GRADES if grade in _values(tables, "quality")],
        types=sorted(_values(tables, "event_type")),
        rows=_largest(swarm),
        table_rows=TABLE_ROWS,
        our_columns=offered.union(_ALWAYS_OFFERED),
        own_columns=list(dict.fromkeys(own)),
    )


def _varies(column: pd.Series) -> bool:
    """Whether a column tells events apart, and so is worth colouring by."""
    return column.nunique(dropna=False) > 1


def _values(tables: dict[str, pd.DataFrame], name: str) -> set[str]:
    return {value for table in tables.values() for value in texts(table, name).unique() if value}


def _largest(swarm: Swarm) -> list[Any]:
    """The first page of the table, for readers without scripts."""
    first = swarm.events.sort_values("magnitude", ascending=False, kind="stable").head(TABLE_ROWS)
    times = origin_clock(first.assign(time=first.time.dt.floor("s")), swarm.study.time_zone)
    first = first.reindex(columns=list(CATALOG | CATALOG_OPTIONAL))
    return records(first.assign(time=times.str.slice(0, len("1966-04-05 17:51:16"))))
