// Have Plotly draw a figure in the place of its picture. The numbers come from the description that
// `figures/script.py` wrote, and the words, colours and widths from the picture as it is shown.
"use strict";

(() => {
  const ANCHORS = { start: "left", middle: "center", end: "right" };
  const numbers = (text) => text.match(/-?\d*\.?\d+/g).map(Number);
  const pictureIn = (id) => document.getElementById(id).querySelector(":scope > .picture");

  /** @type {(svg: Element) => Description} */
  const describe = R.cached((svg) => JSON.parse(svg.nextElementSibling.textContent));

  /** A computed colour, at an opacity, as Plotly takes it. */
  const paint = (colour, opacity) =>
    colour === "none" ? "rgba(0,0,0,0)" : `rgba(${numbers(colour).slice(0, 3)},${opacity})`;

  /**
   * The frame of the picture in this element, at the size that it is shown, or null if it has none:
   * its `margin` in pixels, the ranges `x` and `y`, their `kinds` and `ticks`, its `scale` and its
   * `fontSize`. `texts(selector)` gives its words as Plotly's annotations.
   */
  R.pictureFrame = (id) => {
    const svg = pictureIn(id);
    if (!svg) return null;
    const area = svg.querySelector("svg");
    const { box, x, y } = describe(svg);
    const [wholeWidth, wholeHeight, left, right, top, bottom] = box;
    const [width, height] = [wholeWidth - left - right, wholeHeight - top - bottom];
    const scale = svg.parentElement.clientWidth / wholeWidth;
    const value = {
      x: (pixels) => x[0] + ((x[1] - x[0]) * pixels) / width,
      y: (pixels) => y[1] + ((y[0] - y[1]) * pixels) / height,
    };
    const size = (element) => scale * parseFloat(getComputedStyle(element).fontSize);
    const ticks = (axis) => {
      const texts = [...svg.querySelectorAll(`.${axis} text`)];
      const tickvals = texts.map((text) => value[axis](+text.getAttribute(axis)));
      return { tickvals, ticktext: texts.map((text) => text.textContent), tickangle: texts[0]?.matches(".turned") ? -90 : 0 };
    };
    const annotation = (text) => {
      const style = getComputedStyle(text);
      const [across, down] = ["x", "y"].map((name) => +text.getAttribute(name));
      const onPaper = { xref: "paper", yref: "paper", x: (across - left) / width, y: 1 - (down - top) / height };
      return {
        ...(text.parentNode === area ? { x: value.x(across), y: value.y(down) } : onPaper),
        ...{ text: R.text(text.textContent), showarrow: false, borderpad: 0, borderwidth: 0 },
        ...{ xanchor: ANCHORS[style.textAnchor], yanchor: "middle", textangle: text.matches(".turned") ? -90 : 0 },
        font: { size: size(text), color: style.fill, shadow: text.parentNode === area ? R.halo(style.stroke) : "none" },
      };
    };
    const shown = (text) => getComputedStyle(text).display !== "none";
    const [l, r, t, b] = [left, right, top, bottom].map((pixels) => Math.round(pixels * scale));
    return {
      ...{ scale, value, fontSize: size(svg), margin: { l, r, t, b } },
      ...{ x: [x[0], x[1]], y: [y[0], y[1]], kinds: { x: x[2], y: y[2] } },
      ticks: { x: ticks("x"), y: ticks("y") },
      texts: (selector) => [...svg.querySelectorAll(selector)].filter(shown).map(annotation),
    };
  };

  /** The columns that a mark names as its source: see `Source` in the Python. */
  function fromSource(source) {
    const [path, x, y, rows] = source;
    const table = path.split(".").reduce((within, key) => within[key], R.data);
    const column = (name) => table[name] && (rows ? rows.map((row) => table[name][row]) : table[name]);
    return { x: column(x), y: column(y), labels: column("label"), pages: column("page"), names: column("name") };
  }

  /** The {x, y} of places that are given as x, y, x, y, ... in tenths of a pixel. */
  function positions(tenths, frame) {
    const along = (axis, first) => tenths.filter((_, i) => i % 2 === first).map((at) => frame.value[axis](at / 10));
    return { x: along("x", 0), y: along("y", 1) };
  }

  /** The places of a run that is given as its start and then its steps. */
  const walked = (run) => run.reduce((places, step, i) => (places.push(step + (places[i - 2] ?? 0)), places), []);

  function points(mark, path, style, frame) {
    const own = () => ({ ...positions(mark.at, frame), labels: mark.labels, pages: null, names: null });
    const { x, y, labels, pages, names } = mark.source ? fromSource(mark.source) : own();
    const open = path.matches(".open");
    const edge = { width: frame.scale * parseFloat(style.strokeWidth), color: style.stroke };
    const marker = {
      symbol: path.classList[0] + (open ? "-open" : ""),
      size: frame.scale * mark.size,
      color: style.color,
      opacity: +style.opacity,
      line: open || !path.matches(".circle, .square") ? edge : { width: 0 },
    };
    const meta = { names, links: pages?.map((page) => page && R.home + page) };
    const hover = labels ? { hovertext: labels.map(R.text), hoverinfo: "text" } : { hoverinfo: path.matches(".backdrop") ? "skip" : "x+y" };
    return { x, y, mode: "markers", marker, meta, ...hover };
  }

  function lines(mark, path, style, frame) {
    const dashes = style.strokeDasharray === "none" ? "solid" : numbers(style.strokeDasharray).map((n) => `${n * frame.scale}px`).join();
    return {
      ...R.joined(mark.runs.map((run) => positions(walked(run), frame))),
      ...{ mode: "lines", hoverinfo: path.matches(".curve") ? "x+y" : "skip" },
      line: { color: paint(style.stroke, style.strokeOpacity), width: frame.scale * parseFloat(style.strokeWidth), dash: dashes },
      ...(style.fill !== "none" && { fill: "toself", fillcolor: paint(style.fill, style.fillOpacity) }),
      opacity: +style.opacity,
    };
  }

  /** Plotly would read a number of ms on the reader's own clock. */
  const inKind = (kind, values) =>
    values.map((at) => (at === null ? at : kind === "time" ? new Date(at).toISOString().slice(0, -1) : kind === "log" ? 10 ** at : at));

  function traces(id, frame) {
    const legend = [...document.querySelectorAll(`#${id}-legend li`)];
    const { marks } = describe(pictureIn(id));
    const paths = pictureIn(id).querySelectorAll("svg > path:not(.grid, .ruler)");
    return (typeof marks === "string" ? R.data[marks] : marks).flatMap((mark, i) => {
      if (paths[i].matches(".landmark")) return []; // `R.map` draws these
      const trace = (mark.runs ? lines : points)(mark, paths[i], getComputedStyle(paths[i]), frame);
      const name = mark.legend ? R.text(legend.shift().textContent) : "";
      return { ...trace, x: inKind(frame.kinds.x, trace.x), y: inKind(frame.kinds.y, trace.y), name, showlegend: name !== "" };
    });
  }

  function asMap(id) {
    return R.map(id, () => {
      const frame = R.pictureFrame(id);
      const layout = { showlegend: false, annotations: frame.texts(".label") };
      return { traces: traces(id, frame), layout, landmarks: pictureIn(id).querySelector(".landmark") !== null };
    });
  }

  function asPlot(id) {
    let zoomed = null;
    const show = (ranges) => ((zoomed = ranges), figure.redraw());
    const figure = R.figure(id, () => {
      const frame = R.pictureFrame(id);
      const axis = (name) => {
        const kind = frame.kinds[name];
        const range = zoomed?.[name] ?? (kind === "time" ? inKind(kind, frame[name]) : frame[name]);
        const ticks = zoomed ? {} : { ...frame.ticks[name], tickvals: inKind(kind, frame.ticks[name].tickvals) };
        const type = kind === "time" ? "date" : kind;
        return { type, range, uirevision: String(range), hoverformat: type === "date" ? "" : ".3~r", ...ticks };
      };
      const yaxis = { ...axis("y"), ...(pictureIn(id).matches(".to-scale") && { scaleanchor: "x" }) };
      const annotations = frame.texts(".title, .label, .name");
      return {
        traces: traces(id, frame),
        layout: { margin: { ...frame.margin, autoexpand: false }, showlegend: false, xaxis: axis("x"), yaxis, annotations },
        config: R.withReset(() => show(null)),
      };
    });
    return R.onZoom(figure, show);
  }

  /** As `R.figure`, for the figure that the picture in this element describes. */
  R.fromPicture = async (id) => {
    const { marks, y } = describe(pictureIn(id));
    if (typeof marks === "string") await R.load(marks);
    return document.getElementById(id).figure ?? (y[2] === "latitude" ? asMap(id) : asPlot(id));
  };
})();
