"""Figures, described once: `draw` makes the static picture, and Plotly redraws it from that.

The picture is an SVG, and beside it `script.py` gives the description as JSON, for
`assets/figures/picture.js`. Colours and line styles are classes of `assets/figures.css`.
"""

from reprocess.site.figures.axes import map_axes, padded, section_axes
from reprocess.site.figures.description import (
    MAP,
    PLOT,
    Axis,
    Box,
    Figure,
    Image,
    Label,
    Lines,
    Phrase,
    Points,
    Source,
)
from reprocess.site.figures.picture import Picture, draw
from reprocess.site.figures.shapes import bars, ellipse, joined

__all__ = [
    "MAP",
    "PLOT",
    "Axis",
    "Box",
    "Figure",
    "Image",
    "Label",
    "Lines",
    "Phrase",
    "Picture",
    "Points",
    "Source",
    "bars",
    "draw",
    "ellipse",
    "joined",
    "map_axes",
    "padded",
    "section_axes",
]
