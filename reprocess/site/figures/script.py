"""A figure's description as JSON, from which the page's script has Plotly draw it again.

It holds the numbers. Colours and words stay with the picture, whose styles and language they share.
"""

from collections.abc import Callable, Sequence
from typing import Any

import orjson

from reprocess.site.figures.description import Axis, Figure, Lines, Points

# Writes a script that sets `R.data[address]` to a value, and returns that address.
Store = Callable[[Any], str]
# Pixels from the top left of the plotting area, and the place of the point in its mark.
Pixel = tuple[float, float, int]
MOST_INLINE_BYTES = 1500


def of_points(mark: Points, pixels: Sequence[Pixel]) -> dict[str, Any]:
    described: dict[str, Any] = {"symbol": mark.symbol, "size": mark.size}
    if mark.legend:
        described["legend"] = True
    if mark.source:
        table, x, y, rows = mark.source
        chosen = {} if rows is None else {"rows": [int(row) for row in rows]}
        return described | {"source": {"table": table, "x": x, "y": y, **chosen}}
    if mark.labels and not mark.coarse:
        described["labels"] = [mark.labels[place] for _, _, place in pixels]
    return described | {"x": [x for x, _, _ in pixels], "y": [y for _, y, _ in pixels]}


def of_lines(mark: Lines, runs: Sequence[Sequence[Pixel]]) -> dict[str, Any]:
    """The runs are joined, with null between them."""
    x, y = ([at for run in runs for at in (None, *(p[i] for p in run))][1:] for i in (0, 1))
    return {"x": x, "y": y} | ({"legend": True} if mark.legend else {})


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
