"""Sheets on a page of a given width, and that page as a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes

from reprocess.core.errors import InputError
from reprocess.plot.painting import Painter, Sheet
from reprocess.plot.sources import Ground
from reprocess.runtime.atomic import replacing
from reprocess.study import Study

MM_IN_INCH = 25.4
LEAST_MM, MOST_MM = 40, 1000
MARGINS_PT = 45  # about what the ticks and titles take of a panel's width
DOTS_PER_INCH = 600
# Without a date, and with fixed ids, the same figure is the same file.
_UNDATED: dict[str, dict[str, Any]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_UNDATED[".png"] = {}
_AS_TEXT = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "reprocess"}


def draw(
    rows: Sequence[Sequence[Sheet]], axes: Any, width_mm: float, ground: Ground, study: Study
) -> list[Axes]:
    """Paint the sheets, row by row, on the axes given or else on a new figure."""
    sheets = [sheet for row in rows for sheet in row]
    if axes is None:
        chosen = _new_axes(rows, width_mm)
        widths_pt = [width_mm / MM_IN_INCH * 72 / len(rows[0]) - MARGINS_PT] * len(sheets)
    else:
        chosen = np.ravel(axes).tolist()
        if len(chosen) != len(sheets):
            raise InputError(f"this figure takes {len(sheets)} axes, not {len(chosen)}")
        widths_pt = [ax.get_window_extent().width * 72 / ax.figure.dpi for ax in chosen]
    painters = [
        Painter(ax, sheet, ground, width_pt)
        for ax, sheet, width_pt in zip(chosen, sheets, widths_pt, strict=True)
    ]
    for painter in painters:
        painter.paint(study.time_zone, study.simulated)
    if axes is None:
        _fit_height(chosen, rows)
    for painter in painters:
        painter.finish()
    return chosen


def _shape(sheet: Sheet) -> float:
    width, height = sheet.figure.box.area
    return height / width


def _new_axes(rows: Sequence[Sequence[Sheet]], width_mm: float) -> list[Axes]:
    from matplotlib import pyplot

    columns, shapes = len(rows[0]), [_shape(row[0]) for row in rows]
    if not LEAST_MM * columns <= width_mm <= MOST_MM:
        problem = f"should be from {LEAST_MM * columns} to {MOST_MM} for this figure"
        raise InputError(problem, field="width_mm")
    width_in = width_mm / MM_IN_INCH
    size_in = width_in, width_in / columns * sum(shapes) + len(rows)
    page = pyplot.figure(figsize=size_in, dpi=150, layout="constrained")
    grid = page.add_gridspec(len(rows), columns, height_ratios=shapes)
    return [
        page.add_subplot(grid[down, across])
        for down, row in enumerate(rows)
        for across in range(len(row))
    ]


def _fit_height(axes: list[Axes], rows: Sequence[Sequence[Sheet]]) -> None:
    """Make the page as high as the sheets' shapes ask for, at the width that their labels leave."""
    page: Any = axes[0].figure
    for _ in range(3):
        page.get_layout_engine().execute(page)
        frame = axes[0].get_window_extent()
        lacking = frame.width - frame.height / _shape(rows[0][0])
        shapes = sum(_shape(row[0]) for row in rows)
        page.set_figheight(page.get_figheight() + lacking * shapes / page.dpi)
    page.get_layout_engine().execute(page)


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _UNDATED:
        raise InputError("the name should end in .pdf, .svg or .png", path)


def write(ax: Any, path: Path) -> None:
    check_ending(path)
    ending, page = path.suffix.lower(), np.ravel(ax)[0].figure.figure
    with mpl.rc_context(_AS_TEXT), replacing(path) as partial:  # type: ignore[arg-type]
        page.savefig(partial, format=ending[1:], dpi=DOTS_PER_INCH, metadata=_UNDATED[ending])
