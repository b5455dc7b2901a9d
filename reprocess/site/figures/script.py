"""A figure's description as JSON, from which the page's script has Plotly draw it again.

It holds the numbers. Colours and words stay with the picture, whose styles and language they share.
"""

from collections.abc import Callable, Sequence
from typing import Any

import orjson

from reprocess.site.figures.description import Axis, Figure, Lines, Points

# Writes a script that sets `R.data[address]` to a value, and returns that address.
Store = Callable[[Any], str]
# Tenths of a pixel from the top left of the plotting area, and the point's place in its mark.
Place = tuple[int, int, int]
MOST_INLINE_BYTES = 1500


def of_points(mark: Points, places: Sequence[Place]) -> dict[str, Any]:
    """`at` has each point's x and then its y."""
    described: dict[str, Any] = {"size": mark.size}
    if mark.legend:
        described["legend"] = 1
    if mark.source:
        table, x, y, rows = mark.source
        described["source"] = [table, x, y, *([] if rows is None else [list(rows)])]
        return described
    if mark.labels and not mark.coarse:
        described["labels"] = [mark.labels[number] for _, _, number in places]
    described["at"] = [tenths for place in places for tenths in place[:2]]
    return described


def of_lines(mark: Lines, runs: Sequence[Sequence[int]]) -> dict[str, Any]:
    """Each run has its first point's x and y, and then the steps to the next ones."""
    return {"runs": runs, "legend": 1} if mark.legend else {"runs": runs}


def element(figure: Figure, marks: list[dict[str, Any]], store: Store | None) -> str:
    """The script element. With a `store`, long marks wait in a file until they are needed."""
    is_long = store is not None and len(_json(marks)) > MOST_INLINE_BYTES
    described = {
        "box": list(figure.box),
        "x": _of_axis(figure.x),
        "y": _of_axis(figure.y),
        "marks": store(marks) if store and is_long else marks,
    }
    return f'<script type="application/json">{_json(described)}</script>'


def _of_axis(axis: Axis) -> list[float | str]:
    return [float(f"{axis.start:.9g}"), float(f"{axis.end:.9g}"), axis.kind]


def _json(value: Any) -> str:
    text = orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return text.replace("<", "\\u003c")
