"""A figure as SVG. It is drawn once, and each language's page fills in its words."""

import math
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from html import escape
from itertools import pairwise
from typing import Any, NamedTuple

from markupsafe import Markup

from reprocess.site.figures import names, script
from reprocess.site.figures.axes import round_below, ticks
from reprocess.site.figures.description import Figure, Image, Label, Lines, Phrase, Points, Words
from reprocess.site.figures.shapes import km_per_degree

# Corners, for a symbol of size 2. Plotly has symbols of the same names and sizes.
_CORNERS: dict[str, list[tuple[float, float]]] = {
    "square": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "diamond": [(0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)],
    "triangle-up": [(0, -1), (1.15, 0.5), (-1.15, 0.5)],
    "triangle-down": [(0, 1), (1.15, -0.5), (-1.15, -0.5)],
    "star": [
        (reach * math.sin(math.pi * n / 5), -reach * math.cos(math.pi * n / 5))
        for n, reach in enumerate([1.4, 0.535] * 5)
    ],
}
_STROKES = {"circle": "h0", "square": "h.1"}
_FAR_PX = 1e5  # a browser may refuse a path that reaches much further
_BAR_INSET_PX = 12


class _Hole(NamedTuple):
    """What only the page knows: the figure's `id`, or the way to the site's `root`."""

    name: str


class Picture(NamedTuple):
    """Pieces of HTML, and between them the holes and words that a page fills in."""

    legend: list[Any]
    svg: list[Any]

    def filled(
        self, translate: Callable[..., str], language: str, **holes: str
    ) -> tuple[Markup, Markup]:
        """The items of the legend, and the SVG."""

        def fill(part: Any) -> str:
            if type(part) is _Hole:
                return escape(holes[part.name])
            if type(part) is Phrase:
                return escape(translate(part.text, **(part.values or {})))
            return escape(part.get(language))

        def html(parts: list[Any]) -> Markup:
            return Markup("".join([part if type(part) is str else fill(part) for part in parts]))

        return html(self.legend), html(self.svg)


def draw(figure: Figure, simulated: bool, store: script.Store | None = None) -> Picture:
    """The picture of a figure, for the macro `ui.picture`. Made-up data says so in it.

    Its description follows it, but for long marks that `store` takes off the page.
    """
    legend: list[Any] = []
    for mark in figure.marks:
        if isinstance(mark, Points | Lines) and mark.legend:
            kind = mark.symbol if isinstance(mark, Points) else "line"
            legend += (f'<li class="{kind} {mark.look}">', _words(mark.legend))
    drawing = _Drawing(figure)
    svg = list(drawing.parts(simulated))
    return Picture(legend, [*svg, script.element(figure, drawing.described, store)])


def _words(words: Words) -> Any:
    return escape(words) if isinstance(words, str) else words


def _short(text: str) -> str:
    """Numbers that were written to a tenth, without their ".0"."""
    return text.replace(".0", "")


@lru_cache(maxsize=1 << 14)
def _px(tenths: int) -> str:
    return f"{tenths / 10:.1f}".removesuffix(".0")


@cache
def _symbol(symbol: str, size: float, is_open: bool) -> str:
    """The path of a symbol, from its middle. A dot or a block is the two caps of a stroke.

    A block's stroke has some length, or Ghostscript and MuPDF would leave it out of a printout.
    """
    r = size / 2
    if symbol in _STROKES and not is_open:
        return _STROKES[symbol]
    if symbol == "circle":
        return f"m{r:g} 0a{r:g} {r:g} 0 1 0 0 .01"
    corners = [(0.0, 0.0), *((round(r * x, 1), round(r * y, 1)) for x, y in _CORNERS[symbol])]
    steps = (f"{b[0] - a[0]:z.1f} {b[1] - a[1]:z.1f}" for a, b in pairwise(corners))
    return _short(f"m{' '.join(steps)}z").replace(" -", "-")


class _Drawing:
    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.width, self.height = figure.box.area
        self.is_map = figure.y.kind == "latitude"
        self.per_x = self.width / (figure.x.end - figure.x.start)
        self.per_y = self.height / (figure.y.start - figure.y.end)
        self.named: list[names.Named] = []
        self.described: list[dict[str, Any]] = []  # for each path of a mark, in their order

    def pixels(self, x: Any, y: Any) -> list[tuple[float, float]]:
        x, y = (values.tolist() if hasattr(values, "tolist") else values for values in (x, y))
        left, top, per_x, per_y = self.figure.x.start, self.figure.y.end, self.per_x, self.per_y
        return [((a - left) * per_x, (b - top) * per_y) for a, b in zip(x, y, strict=True)]

    def parts(self, simulated: bool) -> Iterator[Any]:
        x, y, box = self.figure.x, self.figure.y, self.figure.box
        x_ticks = [((at - x.start) * self.per_x, text) for at, text in ticks(x, self.width / 90)]
        y_count = max(self.height / (75 if self.is_map else 45), 3)
        y_ticks = [((at - y.end) * self.per_y, text) for at, text in ticks(y, y_count)]
        kind = " map" if self.is_map else " to-scale" if self.figure.to_scale else ""
        yield f'<svg class="picture{kind}" viewBox="0 0 {box.width} {box.height}" role="img" '
        yield from ('aria-labelledby="', _Hole("id"), '-caption">')
        yield f'<svg x="{box.left}" y="{box.top}" width="{self.width}" height="{self.height}">'
        if self.is_map:
            yield '<rect class="land"/>'
        else:
            upright = "".join(f"M{at:.0f} 0v{self.height}" for at, _ in x_ticks)
            level = "".join(f"M0 {at:.0f}h{self.width}" for at, _ in y_ticks)
            yield f'<path class="grid" d="{upright}{level}"/>'
        for mark in self.figure.marks:
            yield from getattr(self, type(mark).__name__.lower())(mark)
        yield from self.furniture()
        if simulated:
            yield f'<text class="end" x="{self.width - 5}" y="{self.height - 9}">'
            yield from (Phrase("simulated"), "</text>")
        yield "<rect/></svg>"
        yield from self.axes(x_ticks, y_ticks)
        yield "</svg>"

    def places(self, x: Any, y: Any, far_px: float, step: int = 1) -> list[script.Place]:
        """Those that are known and not too far, to the nearest so many tenths of a pixel."""
        per_px = 10 / step
        return [
            (step * round(a * per_px), step * round(b * per_px), number)
            for number, (a, b) in enumerate(self.pixels(x, y))
            if abs(a) + abs(b) < far_px
        ]

    def points(self, mark: Points) -> Iterator[Any]:
        reach, is_coarse = mark.size * 0.6, mark.coarse or mark.source
        known = self.places(mark.x, mark.y, _FAR_PX, 10 if is_coarse else 1)
        if is_coarse and not mark.names:
            known = list({place[:2]: place for place in known}.values())
        low, right, bottom = -10 * reach, 10 * (self.width + reach), 10 * (self.height + reach)
        seen = [place for place in known if low < place[0] < right and low < place[1] < bottom]
        if mark.names:
            self.named += [names.Named(x / 10, y / 10, reach, mark.names[n]) for x, y, n in seen]
        elif self.is_map and len(mark.x) == 1:
            self.named += [names.Named(x / 10, y / 10, reach) for x, y, _ in seen]
        # The maps' script draws the landmarks from its own data.
        self.described.append({} if "landmark" in mark.look else script.of_points(mark, known))
        shape = _symbol(mark.symbol, mark.size, "open" in mark.look)
        if is_coarse and shape == "h0":  # short steps from dot to dot keep a cloud light
            steps = pairwise([(0, 0, 0), *sorted(seen)])
            path = "".join([f"m{_px(b[0] - a[0])} {_px(b[1] - a[1])}h0" for a, b in steps])
        else:
            path = "".join([f"M{_px(x)} {_px(y)}{shape}" for x, y, _ in seen])
        width = f' stroke-width="{mark.size:g}"' if shape in _STROKES.values() else ""
        yield f'<path class="{mark.symbol} {mark.look}"{width} d="{path.replace(" -", "-")}"/>'

    def lines(self, mark: Lines) -> Iterator[Any]:
        runs: list[list[int]] = []
        last_x, last_y, last = 0, 0, -2
        for x, y, number in self.places(mark.x, mark.y, 100 * _FAR_PX):
            if number == last + 1:
                runs[-1] += (x - last_x, y - last_y)
            else:
                runs.append([x, y])
            last_x, last_y, last = x, y, number
        self.described.append(script.of_lines(mark, runs))
        path = "".join(
            f"M{_px(x)} {_px(y)}l{' '.join(map(_px, steps))}" for x, y, *steps in runs if steps
        )
        yield f'<path class="line {mark.look}" d="{path.replace(" -", "-")}"/>'

    def label(self, mark: Label) -> Iterator[Any]:
        [(x, y)] = self.pixels([mark.x], [mark.y])
        yield f'<text class="label {mark.look}" x="{x:.0f}" y="{y:.0f}">'
        yield from (_words(mark.text), "</text>")

    def image(self, mark: Image) -> Iterator[Any]:
        (left, bottom), (right, top) = self.pixels(mark.x, mark.y)
        if mark.kind == "sea":
            yield from ('<mask id="', _Hole("id"), '-sea">')
        yield '<image class="relief"' if mark.kind == "relief" else "<image"
        yield _short(f' x="{left:.1f}" y="{top:.1f}" width="{right - left:.1f}"')
        yield _short(f' height="{bottom - top:.1f}" preserveAspectRatio="none" href="')
        yield from (_Hole("root"), f'{escape(mark.address)}"/>')
        if mark.kind == "sea":
            yield from ('</mask><g class="sea"><rect mask="url(#', _Hole("id"), '-sea)"/></g>')

    def furniture(self) -> Iterator[Any]:
        """The scale bar of a map, and the names."""
        kept = []
        if self.is_map:
            middle = (self.figure.y.start + self.figure.y.end) / 2
            per_km = self.per_x / km_per_degree(middle)[0]
            km = round_below(self.width / per_km / 4)
            text = f"{km * 1000:.0f} m" if km < 1 else f"{km:,.0f} km"
            left, length, y = _BAR_INSET_PX, km * per_km, self.height - _BAR_INSET_PX
            yield f'<path class="ruler" d="M{left} {y}h{length:.1f}"/>'
            yield f'<text class="ruler" x="{left + length / 2:.0f}" y="{y - 10}">{text}</text>'
            kept.append((0, y - 18, left + length, self.height))
        # What is drawn last lies on top, and has the first choice of room.
        for name in names.place(self.named[::-1], self.width, self.height, kept):
            look = f"name {name.anchor}{' minor' * name.minor}"
            yield f'<text class="{look}" x="{name.x:.0f}" y="{name.y:.0f}">'
            yield from (_words(name.name), "</text>")

    def axes(self, x_ticks: list, y_ticks: list) -> Iterator[Any]:
        x, y, box = self.figure.x, self.figure.y, self.figure.box
        yield f'<g class="x" transform="translate({box.left} {box.top + self.height + 12})">'
        room = self.width + box.right
        for at, text in x_ticks:
            if at + 3.6 * len(text) < room:
                yield f'<text x="{_short(f"{at:.1f}")}">{text}</text>'
        yield f'</g><g class="y" transform="translate({box.left - 4} {box.top})">'
        for at, text in y_ticks:
            # With seconds of arc, a latitude is too wide for the margin.
            turned = ' class="turned"' if "″" in text else ""
            if not turned or 40 < at < self.height - 40:
                yield f'<text{turned} y="{_short(f"{at:.1f}")}">{text}</text>'
        yield "</g>"
        if x.title:
            yield f'<text class="title" x="{box.left + self.width // 2}" y="{box.height - 10}">'
            yield from (_words(x.title), "</text>")
        if y.title:
            yield f'<text class="title turned" x="10" y="{box.top + self.height // 2}">'
            yield from (_words(y.title), "</text>")
