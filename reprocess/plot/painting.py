"""A figure's description, painted on Matplotlib axes.

The events lie on top of all but fitted curves, and keys, notes and the scale bar stand outside the
frame, so that nothing covers the data.
"""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import Any, TypeGuard

import numpy as np
import PIL.Image
from matplotlib import colors, dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from reprocess.core.arrays import Floats
from reprocess.plot.sources import Ground
from reprocess.resources import bundled
from reprocess.site.figures import Axis, Figure, Image, Label, Lines, Phrase, Points, names
from reprocess.site.figures.axes import round_below, ticks
from reprocess.site.figures.description import Mark, Words
from reprocess.site.figures.shapes import km_per_degree
from reprocess.site.swarm.explorer.opening import DAY, SHADES

FONT_PT = 7.0
NAME_PT = 6.0
ROW_PT = 11.0  # the height of a line of keys above the frame
RULE_PT = 0.5
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "star": "*"}
_MARKERS |= {"triangle-up": "^", "triangle-down": "v"}
_WIDTHS_PT = {"thin": 0.5, "thick": 1.3, "heavy": 2.2}
_OPACITIES = {"event": 0.85, "faint": 0.55, "poor": 0.45}
_SAME_COLOUR = {"ground": "caution", "landmark": "muted", "period": "muted"}
_BACKDROP, _LINES, _SYMBOLS, _EVENTS, _FITS = 0.5, 1.2, 1.6, 3, 4
_TEXT: dict[str, Any] = {"fontsize": FONT_PT, "parse_math": False}


@dataclass(frozen=True)
class Sheet:
    """A figure, and what a page says about it in its HTML.

    `key` has further entries for the legend, and `ramp` is the scale of the events' colours.
    """

    figure: Figure
    title: Words = ""
    key: Sequence[Points | Lines] = ()
    ramp: Axis | None = None


@cache
def _palette() -> dict[str, Any]:
    """The colours of the site's light theme, which its style sheets give first."""
    sheets = (bundled("templates") / "assets" / name for name in ("theme.css", "figures.css"))
    text = "".join(path.read_text("utf-8") for path in sheets)
    palette: dict[str, Any] = dict(reversed(re.findall(r"--([\w-]+): (#\w{6})", text)))
    steps = [palette[name] for name in sorted(palette) if name.startswith("scale-")]
    ramp = colors.LinearSegmentedColormap.from_list("events", steps, SHADES)
    palette |= {f"shade-{shade}": ramp(shade) for shade in range(SHADES)}
    return palette | {look: palette[name] for look, name in _SAME_COLOUR.items()} | {"ramp": ramp}


def _colour(look: str) -> tuple[float, float, float, float]:
    palette, classes = _palette(), look.split()
    opacity = min((_OPACITIES[name] for name in classes if name in _OPACITIES), default=1.0)
    name = next((name for name in classes if name in palette), "ink")
    return colors.to_rgba(palette[name], opacity)


def _plain(words: Words) -> str:
    if isinstance(words, Phrase):
        return words.text.format(**words.values or {})
    return words if isinstance(words, str) else words.get("en")


def _along(axis: Axis, values: Any) -> Floats:
    """Times become Matplotlib's dates, so that a user can add to the axes."""
    values = np.asarray(values, float)
    return values / DAY + dates.date2num(np.datetime64(0, "s")) if axis.kind == "time" else values


class _SiteTicks(ticker.Locator, ticker.Formatter):
    """The site's own round degrees and dates, wherever the view is moved."""

    def __init__(self, described: Axis, most: float, parting: str) -> None:
        self.described, self.most, self.parting = described, most, parting

    def _labels(self) -> dict[float, str]:
        assert self.axis is not None
        zero, one = _along(self.described, [0, DAY])
        start, end = (np.array(self.axis.get_view_interval()) - zero) * DAY / (one - zero)
        shown = self.described._replace(start=start, end=end)
        if len(found := ticks(shown, self.most)) < 2:  # one tick gives no scale
            found = ticks(shown, 2 * self.most)
        return {
            float(_along(self.described, at)): text.replace(" ", self.parting) for at, text in found
        }

    def __call__(self, *value: Any) -> Any:
        return self._labels().get(value[0], f"{value[0]:.4f}") if value else list(self._labels())


class Painter:
    """`paint` draws what is measured in points, and `finish` what needs the axes' final size."""

    def __init__(self, ax: Axes, sheet: Sheet, ground: Ground, width_pt: float) -> None:
        self.ax, self.sheet, self.figure, self.ground = ax, sheet, sheet.figure, ground
        self.width_pt = width_pt
        # Symbols shrink with the figure, but less than it does.
        self.pt_per_px = 0.62 * (width_pt / (0.62 * self.figure.box.area[0])) ** 0.5
        self.is_map = self.figure.y.kind == "latitude"
        self.points = [mark for mark in self.figure.marks if isinstance(mark, Points)]

    def paint(self, time_zone: str, is_simulated: bool) -> None:
        self._frame(time_zone)
        notes = ["simulated"] if is_simulated else []
        for mark in self.figure.marks:
            if isinstance(mark, Label) and "outside" in mark.look:
                notes.insert(0, _plain(mark.text))
            elif not isinstance(mark, Points):
                paint: Callable = getattr(self, f"_{type(mark).__name__.lower()}")
                paint(mark)
        seen = (mark for mark in self.points if "unseen" not in mark.look)
        for _, marks in groupby(seen, lambda mark: (mark.symbol, _is_event(mark))):
            self._scatter(list(marks))
        self._heading(", ".join(notes))
        if self.sheet.ramp:
            self._colour_bar(self.sheet.ramp, time_zone)

    def finish(self) -> None:
        x, y = self.figure.x, self.figure.y
        if self.figure.to_scale:
            width, height = self.figure.box.area
            self.ax.set_aspect(height / width * abs((x.end - x.start) / (y.end - y.start)))
            self.ax.apply_aspect()
        self._names()

    def _frame(self, time_zone: str) -> None:
        ax, x, y = self.ax, self.figure.x, self.figure.y
        height_pt = self.width_pt * self.figure.box.area[1] / self.figure.box.area[0]
        ax.set(xlim=_along(x, x[:2]), ylim=_along(y, y[:2]))
        _graduate(ax.xaxis, x, self.width_pt / (36 if x.kind == "linear" else 50))
        _graduate(ax.yaxis, y, height_pt / (40 if self.is_map else 20))
        ax.set_xlabel(_title(x, time_zone), **_TEXT)
        ax.set_ylabel(_plain(y.title), **_TEXT)
        ax.spines[:].set_linewidth(RULE_PT)

    def _image(self, mark: Image) -> None:
        data, palette = self.ground.data["map"], _palette()
        if mark.kind == "relief":  # the one part that is not a vector
            self._relief(mark)
        elif mark.kind == "plain":
            x, y = (data["outlines"][name] for name in "xy")
            self.ax.plot(x, y, color=palette["muted"], linewidth=RULE_PT, zorder=_LINES)
        else:
            self.ax.set_facecolor(palette["sea"])
            for name, fill, level in (("land", "land", 0.1), ("lakes", "sea", _BACKDROP + 0.1)):
                for ring in self._rings_in_view(data[name]["x"], data[name]["y"]):
                    # The shore lies under the fill, which hides where land is cut at 180°.
                    self.ax.plot(*ring.T, color=palette["muted"], lw=0.9, zorder=level - 0.01)
                    self.ax.fill(*ring.T, color=palette[fill], lw=0.1, zorder=level)

    def _rings_in_view(self, x: Floats, y: Floats) -> Iterator[Floats]:
        """Points far outside are drawn in to a margin, which keeps a ring's inside."""
        low, high = np.transpose([self.figure.x[:2], self.figure.y[:2]])
        points = np.column_stack([x, y]).clip(low - 2 * (high - low), high + 2 * (high - low))
        for ring in _pieces(points):
            if np.ptp(ring, axis=0).min() > 0:
                yield ring[np.diff(ring, axis=0, prepend=np.inf).any(axis=1)]

    def _relief(self, mark: Image) -> None:
        pixels = np.asarray(PIL.Image.open(io.BytesIO(self.ground.files[mark.address])))
        self.ax.imshow(
            pixels, extent=(*mark.x, *mark.y), alpha=0.35, aspect="auto", zorder=_BACKDROP
        )

    def _lines(self, mark: Lines) -> None:
        points = np.column_stack([_along(self.figure.x, mark.x), _along(self.figure.y, mark.y)])
        if patch := _patch_style(mark.look):
            for piece in _pieces(points):
                self.ax.fill(*piece.T, **patch, zorder=_LINES)
        else:
            level = _FITS if "curve" in mark.look else _LINES
            self.ax.plot(*points.T, **_line_style(mark.look), zorder=level)

    def _label(self, mark: Label) -> None:
        classes = mark.look.split()
        self.ax.text(
            float(_along(self.figure.x, mark.x)),
            float(_along(self.figure.y, mark.y)),
            _plain(mark.text),
            color=_colour(mark.look),
            ha="right" if "end" in classes else "center",
            va="center",
            weight="bold" if "end-mark" in classes else "normal",
            zorder=_SYMBOLS,
            clip_on=True,
            **_TEXT,
        )

    def _scatter(self, marks: list[Points]) -> None:
        def each(value: Callable[[Points], Any]) -> Any:
            return np.repeat([value(mark) for mark in marks], [len(mark.x) for mark in marks], 0)

        x, y = self._positions(marks).T
        known, colour = np.isfinite(x + y), each(lambda mark: _colour(mark.look))
        is_open = each(lambda mark: "open" in mark.look)
        self.ax.scatter(
            x[known],
            y[known],
            s=(self.pt_per_px * each(lambda mark: mark.size)[known]) ** 2,
            marker=_MARKERS[marks[0].symbol],
            facecolors=np.where(is_open[:, None], 0, colour)[known],
            edgecolors=np.where(is_open[:, None], colour, 0)[known],
            linewidths=RULE_PT if is_open.any() else 0,
            zorder=_EVENTS if _is_event(marks[0]) else _SYMBOLS,
        )

    def _positions(self, marks: Sequence[Points]) -> Floats:
        x, y = self.figure.x, self.figure.y
        parts = [np.column_stack([_along(x, mark.x), _along(y, mark.y)]) for mark in marks]
        return np.concatenate([np.empty((0, 2)), *parts])

    def _heading(self, notes: str) -> None:
        """Upward from the frame: the scale bar and the notes, the legend, and the title."""
        ax, above_pt = self.ax, 3.0

        def raised(transform: Any, by_pt: float) -> Any:
            return offset_copy(transform, ax.figure.figure, y=by_pt, units="points")

        if self.is_map or notes:
            ax.text(1, 1, notes, transform=raised(ax.transAxes, above_pt), ha="right", **_TEXT)
            above_pt += ROW_PT
        if self.is_map:
            x, y = self.figure.x, self.figure.y
            east_km = km_per_degree((y.start + y.end) / 2)[0]
            km = round_below((x.end - x.start) * east_km / 4)
            at, ends = raised(ax.get_xaxis_transform(), 5), [x.start, x.start + km / east_km]
            style = {"transform": at, "color": _colour("ink"), "clip_on": False}
            ax.plot(ends, [1, 1], linewidth=1.6, solid_capstyle="butt", **style)
            text = f" {km * 1000:.0f} m" if km < 1 else f" {km:,.0f} km"
            ax.text(ends[1], 1, text, va="center", **style, **_TEXT)
        marks = [mark for mark in (*self.figure.marks, *self.sheet.key) if _has_legend(mark)]
        if marks:
            labels = [_plain(mark.legend) for mark in marks]
            columns = _columns_that_fit(labels, self.width_pt)
            legend = ax.legend(
                [self._handle(mark) for mark in marks],
                [label.replace("$", r"\$") for label in labels],
                loc="lower left",
                bbox_to_anchor=(0, 1),
                bbox_transform=raised(ax.transAxes, above_pt),
                ncols=columns,
                **{"frameon": False, "fontsize": FONT_PT, "borderpad": 0, "borderaxespad": 0},
                **{"handlelength": 1.2, "handletextpad": 0.4, "columnspacing": 1.0},
            )
            legend.set_in_layout(True)
            above_pt += ROW_PT * -(-len(labels) // columns)
        if self.sheet.title:
            ax.set_title(_plain(self.sheet.title), loc="left", y=1, pad=above_pt + 1, **_TEXT)

    def _handle(self, mark: Any) -> Line2D | Patch:
        if isinstance(mark, Lines):
            patch = _patch_style(mark.look)
            return Patch(**patch) if patch else Line2D([], [], **_line_style(mark.look))
        is_open, colour = "open" in mark.look, _colour(mark.look)
        return Line2D(
            *([], []),
            linestyle="",
            marker=_MARKERS[mark.symbol],
            markersize=self.pt_per_px * mark.size,
            markerfacecolor="none" if is_open else colour,
            markeredgecolor=colour,
            markeredgewidth=RULE_PT if is_open else 0,
        )

    def _colour_bar(self, ramp: Axis, time_zone: str) -> None:
        scale = ScalarMappable(colors.Normalize(*_along(ramp, ramp[:2])), _palette()["ramp"])
        room = self.ax.inset_axes((1 + 5 / self.width_pt, 0, 5 / self.width_pt, 1))
        bar = self.ax.figure.colorbar(scale, cax=room, extend="both")
        bar.solids.set(rasterized=False, edgecolor="face")  # type: ignore[union-attr]
        bar.outline.set_linewidth(RULE_PT)
        bar.set_label(_title(ramp, time_zone), **_TEXT)
        _graduate(room.yaxis, ramp, 5, "\n")
        room.yaxis.set_inverted(_plain(ramp.title).startswith("Depth"))

    def _names(self) -> None:
        """Beside their points, where they cover no event and no other name."""
        named = [mark for mark in reversed(self.points) if len(mark.names)]
        if not named:
            return
        # In the units of `names.place`, whose smaller type is then that of these names.
        box = self.ax.get_window_extent()
        per_dot = names.SMALL_PX / NAME_PT * 72 / self.ax.figure.dpi
        width, height = int(box.width * per_dot), int(box.height * per_dot)

        def in_px(mark: Points) -> list[list[float]]:
            x, y = self.ax.transData.transform(self._positions([mark])).T
            reach = np.full(len(x), 0.6 * mark.size * self.pt_per_px * names.SMALL_PX / NAME_PT)
            return np.column_stack([(x - box.x0) * per_dot, (box.y1 - y) * per_dot, reach]).tolist()

        points = [
            names.Named(x, y, reach, _plain(name))
            for mark in named
            for (x, y, reach), name in zip(in_px(mark)[::-1], mark.names[::-1], strict=True)
        ]
        taken = [
            (x - reach, y - reach, x + reach, y + reach)
            for mark in self.points
            if "poor" not in mark.look
            for x, y, reach in in_px(mark)
            if 0 <= x <= width and 0 <= y <= height
        ]
        to_data = self.ax.transData.inverted()
        for name in names.place(points, width, height, taken):
            x, y = to_data.transform((box.x0 + name.x / per_dot, box.y1 - name.y / per_dot))
            side = {"start": "left", "middle": "center", "end": "right"}[name.anchor]
            style: dict[str, Any] = _TEXT | {
                "fontsize": NAME_PT,
                "clip_on": True,
                "in_layout": False,
            }
            self.ax.text(x, y, name.name, ha=side, va="center", zorder=_SYMBOLS, **style)


def _is_event(mark: Points) -> bool:
    return mark.symbol == "circle" and not len(mark.names)


def _has_legend(mark: Mark) -> TypeGuard[Points | Lines]:
    return isinstance(mark, Points | Lines) and bool(mark.legend)


def _columns_that_fit(labels: list[str], width_pt: float) -> int:
    for columns in range(len(labels), 1, -1):
        longest = [max(map(len, column)) for column in np.array_split(labels, columns)]
        if FONT_PT * sum(2.6 + 0.56 * letters for letters in longest) < width_pt + FONT_PT:
            return columns
    return 1


def _pieces(points: Floats) -> list[Floats]:
    """The runs of known points."""
    parts = np.split(points, np.flatnonzero(np.isnan(points).any(axis=1)))
    return [run for part in parts if len(run := part[~np.isnan(part).any(axis=1)]) > 2]


def _line_style(look: str) -> dict[str, Any]:
    classes = look.split()
    width_pt = max((_WIDTHS_PT[name] for name in classes if name in _WIDTHS_PT), default=0.9)
    dashes = (0, (5, 3)) if "dashed" in classes else "solid"
    return {"color": _colour(look), "linewidth": width_pt, "linestyle": dashes}


def _patch_style(look: str) -> dict[str, Any]:
    """Empty for a line that is not an outline."""
    classes, colour = look.split(), _colour(look)
    if not {"area", "band", "solid"} & set(classes):
        return {}
    fill = colour if "solid" in classes else (*colour[:3], 0.14)
    return {"facecolor": fill, "edgecolor": colour, "linewidth": RULE_PT * ("area" in classes)}


def _graduate(ruler: Ruler, axis: Axis, most: float, parting: str = " ") -> None:
    """About so many ticks, on round numbers. `parting` stands between a date and its time."""
    most = max(most, 3)
    if axis.kind == "linear":
        locator = ticker.MaxNLocator(round(most), steps=[1, 2, 5, 10], integer=axis.step == 1)
        ruler.set_major_locator(locator)
        ruler.set_major_formatter(ticker.ScalarFormatter(useOffset=False))
    else:
        ruler.set_major_locator(_SiteTicks(axis, most, parting))
        ruler.set_major_formatter(_SiteTicks(axis, most, parting))
    ruler.set_tick_params(labelsize=FONT_PT, length=2.5, width=RULE_PT, pad=2)


def _title(axis: Axis, time_zone: str) -> str:
    """Ticks that give the hour leave out the year."""
    if axis.kind != "time":
        return _plain(axis.title)
    first, last = (np.datetime64(int(ms), "ms").astype("M8[Y]") for ms in axis[:2])
    return f"Time{f' in {first}' if first == last else ''} ({time_zone})"
