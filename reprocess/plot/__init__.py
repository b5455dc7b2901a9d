"""Figures fit for a journal, drawn with Matplotlib from the descriptions of the site's own.

Every function takes the same arguments as `map`, and returns the axes that it drew on.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from reprocess.core.models import Model
from reprocess.plot import layout, sheets
from reprocess.plot.painting import Sheet
from reprocess.plot.sources import Source, as_swarm, load
from reprocess.plot.view import View
from reprocess.site.swarm.swarm import Swarm

__all__ = [
    "activity",
    "comparison",
    "corrections",
    "map",
    "migration",
    "model",
    "save",
    "section",
    "time",
]

_COLUMN_MM, _PAGE_MM = 85.0, 170.0
_MOST_COLUMNS = 3


def map(
    source: Source, ax: Axes | None = None, *, width_mm: float = _COLUMN_MM, **view: Any
) -> Axes:
    """Draw the epicenters, with the stations, the coast and the lines of section.

    Parameters
    ----------
    source : Solution, StudyResult, Release, str or pathlib.Path
        A name is that of a study, of a release as ``STUDY@N``, or of a folder that ``locate``
        wrote.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made, as high as its content needs.
    width_mm : float
        The width of a new figure. Its type is 7 points at any width.
    **view
        The explorer's filters and controls, such as ``min_magnitude=3`` or ``colour="time"``.

    Returns
    -------
    matplotlib.axes.Axes
        In degrees of longitude and latitude.

    Raises
    ------
    InputError
        If a filter is unknown or leaves no event, or the source has nothing of this kind to show.
    """
    return _explored("map", source, ax, width_mm, view)


def section(
    source: Source,
    ax: Axes | None = None,
    *,
    across: bool = False,
    width_mm: float = _COLUMN_MM,
    **view: Any,
) -> Axes:
    """Draw a true-scale section along the map's line A–A′, or with `across` along B–B′.

    The other arguments are those of `map`. The axes are in km from the swarm's middle, and down.
    """
    return _explored("across" if across else "along", source, ax, width_mm, view)


def time(
    source: Source, ax: Axes | None = None, *, width_mm: float = _PAGE_MM, **view: Any
) -> Axes:
    """Draw depth against time. The arguments are those of `map`.

    The x axis takes dates without a zone, as the study's clocks showed them.
    """
    return _explored("depth-time", source, ax, width_mm, view)


def activity(
    source: Source, ax: Axes | None = None, *, width_mm: float = _PAGE_MM, **view: Any
) -> Axes:
    """Draw the number of events against time. The arguments are those of `map`."""
    return _explored("activity", source, ax, width_mm, view)


def migration(
    source: Source, ax: Sequence[Axes] | None = None, *, width_mm: float = _COLUMN_MM, **view: Any
) -> list[Axes]:
    """Draw distance and depth against time, with the curves of any motion that was found.

    The arguments are those of `map`, with two axes; or with one, if most depths were held.
    """

    def rows(swarm: Swarm, _: View) -> list[list[Sheet]]:
        return [[sheet] for sheet in sheets.migration(swarm)]

    return _draw(rows, source, ax, width_mm, view)


def comparison(
    source: Source,
    ax: Sequence[Axes] | None = None,
    *,
    catalogs: Sequence[str] = (),
    width_mm: float = _PAGE_MM,
    **view: Any,
) -> list[Axes]:
    """Draw the same events in each catalog: a row of maps, and under it their sections.

    `catalogs` chooses among a study's solutions, "source" and "reference"; by default all are
    drawn, three to a row. `source` may also be a dictionary of solutions by their titles. The other
    arguments are those of `map`, with two axes for each catalog.
    """

    def rows(swarm: Swarm, _: View) -> list[list[Sheet]]:
        pairs = sheets.comparison(swarm, catalogs)
        columns = len(pairs) if ax is not None else 2 if len(pairs) == 4 else _MOST_COLUMNS
        groups = (pairs[first : first + columns] for first in range(0, len(pairs), columns))
        return [list(row) for group in groups for row in zip(*group, strict=True)]

    return _draw(rows, source, ax, width_mm, view)


def corrections(
    source: Source,
    ax: Axes | None = None,
    *,
    phase: str | None = None,
    width_mm: float = _COLUMN_MM,
    **view: Any,
) -> Axes:
    """Draw a map of the station corrections of one `phase`, by default the commonest.

    The other arguments are those of `map`.
    """
    return _draw(lambda swarm, _: [[sheets.corrections(swarm, phase)]], source, ax, width_mm, view)[
        0
    ]


def model(
    source: Source,
    ax: Axes | None = None,
    *,
    given: Model | None = None,
    width_mm: float = _COLUMN_MM,
    **view: Any,
) -> Axes:
    """Draw the velocities against depth, as given and as learned, with the depths of the events.

    A `Solution` holds only a model that it learned; pass any other as `given`. The other
    arguments are those of `map`.
    """
    return _draw(lambda swarm, _: [[sheets.model(swarm, given)]], source, ax, width_mm, view)[0]


def save(ax: Axes | Sequence[Axes], path: str | Path) -> None:
    """Write the figure that holds these axes, at its own size and with its text kept as text.

    Parameters
    ----------
    ax : matplotlib.axes.Axes, or several
        As the functions of this module return them.
    path : str or pathlib.Path
        Its ending chooses PDF, SVG, or PNG at 600 dots an inch.
    """
    layout.write(ax, Path(path))


def _explored(name: str, source: Source, ax: Axes | None, width_mm: float, view: dict) -> Axes:
    def rows(swarm: Swarm, chosen: View) -> list[list[Sheet]]:
        return [[sheets.explored(swarm, chosen, name)]]

    return _draw(rows, source, ax, width_mm, view)[0]


def _draw(
    rows: Callable[[Swarm, View], list[list[Sheet]]],
    source: Source,
    axes: Any,
    width_mm: float,
    values: dict[str, Any],
) -> list[Axes]:
    view = View.of(values)
    swarm, ground = as_swarm(view.applied(load(source)))
    return layout.draw(rows(swarm, view), axes, width_mm, ground, swarm.study)
