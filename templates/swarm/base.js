// What the swarm and network pages share, under `S`: packed columns, views, and late drawing.
"use strict";

const S = /** @type {Swarm} */ ({});

(() => {
  const ARRAYS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: Float64Array };

  /** A column as `columns.pack` wrote it, as numbers. Text is its place in `packed.names`. */
  S.unpack = ({ data, bytes, lowest, decimals, length, uniform }) => {
    const text = atob(data);
    const raw = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) raw[i] = text.charCodeAt(i);
    const codes = new ARRAYS[bytes](raw.buffer);
    const values = new Float64Array(codes.length);
    const unit = 10 ** decimals;
    for (let i = 0; i < codes.length; i++) {
      values[i] = bytes === 8 ? codes[i] : codes[i] ? (codes[i] - 1 + lowest) / unit : NaN;
    }
    return uniform ? new Float64Array(length).fill(values[0]) : values;
  };

  /** 0, 1, ... count - 1. */
  S.indices = (count) => new Uint32Array(count).map((_, i) => i);

  /** The quantiles at these shares of the known values; NaN where none is known. */
  S.quantiles = (values, shares) => {
    const sorted = new Float64Array(values).sort(); // NaN sorts last
    const last = sorted.findLastIndex(Number.isFinite);
    return shares.map((share) => sorted[Math.round(share * last)] ?? NaN);
  };

  /** The range of the known values, without strays far from the rest: at most this share at each end. */
  S.extent = (values, strays = 0.02) => {
    const [least, low, high, most] = S.quantiles(values, [0, strays, 1 - strays, 1]);
    const reach = 0.35 * (high - low);
    return Number.isNaN(least) ? [0, 0] : [Math.max(least, low - reach), Math.min(most, high + reach)];
  };

  /** The range made longer by a share at each end, and `least` long at least. */
  S.padded = ([low, high], share, least = 0) => {
    const half = Math.max((high - low) * (0.5 + share), least / 2);
    return [(low + high) / 2 - half, (low + high) / 2 + half];
  };

  /** The size in pixels of a figure's plotting area. */
  S.area = (id, margin) => {
    const { clientWidth, clientHeight } = document.getElementById(id);
    return { width: clientWidth - margin.l - margin.r, height: clientHeight - margin.t - margin.b };
  };

  /** An axis that shows just this range, whatever the reader did to it before. */
  S.ranged = (range, settings = {}) => ({ range, uirevision: String(range), ...settings });

  /** What `R.map` needs to show a box {x, y} of degrees, and the `view` that it then shows. */
  S.mapView = (box, area) => {
    const [x, y] = [(box.x[0] + box.x[1]) / 2, (box.y[0] + box.y[1]) / 2];
    const [east, north] = R.kmPerDegree(y);
    const km = Math.max(((box.x[1] - box.x[0]) * east) / area.width, ((box.y[1] - box.y[0]) * north) / area.height);
    return {
      fit: { x: [x], y: [y] },
      leastKm: km * Math.min(area.width, area.height),
      view: {
        x: S.padded([x, x], 0, (km * area.width) / east),
        y: S.padded([y, y], 0, (km * area.height) / north),
        ...area,
      },
    };
  };

  /** The view of a section that holds a box {x, y} of km. Spare depth goes below. */
  S.sectionView = (box, area, exaggeration = 1) => {
    const km = Math.max((box.x[1] - box.x[0]) / area.width, ((box.y[1] - box.y[0]) * exaggeration) / area.height);
    const y = [box.y[0] + (km * area.height) / exaggeration, box.y[0]];
    return { x: S.padded(box.x, 0, km * area.width), y, ...area };
  };

  /** Km from `origin` [latitude, longitude] toward an azimuth, of map positions x and y. */
  S.toward = (x, y, origin, azimuthDeg) => {
    const [east, north] = R.kmPerDegree(origin[0]);
    const [x0, azimuth] = [R.x(origin[1]), (azimuthDeg * Math.PI) / 180];
    const [sin, cos] = [Math.sin(azimuth), Math.cos(azimuth)];
    return x.map((value, i) => (value - x0) * east * sin + (y[i] - origin[0]) * north * cos);
  };

  S.channels = (colour) => [1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16));

  /** `count` colours evenly along a Plotly colour scale. */
  S.shades = (scale, count) =>
    Array.from({ length: count }, (_, i) => {
      const share = i / (count - 1);
      const upper = Math.max(
        scale.findIndex(([stop]) => stop >= share),
        1,
      );
      const [[from, first], [to, second]] = [scale[upper - 1], scale[upper]];
      const end = S.channels(second);
      const mixed = S.channels(first).map((value, k) => value + ((end[k] - value) * (share - from)) / (to - from));
      return `#${mixed.map((value) => Math.round(value).toString(16).padStart(2, "0")).join("")}`;
    });

  /** A colour bar in the margin above a figure. */
  S.barAbove = (title, settings = {}) => ({
    title: { text: title, side: "top", font: { size: 11 } },
    ...{ orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", xpad: 12, ypad: 6, len: 1 },
    ...{ thickness: 8, outlinewidth: 0, tickangle: 0, tickfont: { size: 10 } },
    ...settings,
  });

  /** A time axis whose dates read the same in every language. */
  S.dateAxis = {
    type: "date",
    tickangle: 0,
    tickformatstops: [
      { dtickrange: [null, 864e5 - 1], value: "%m-%d %H:%M" },
      { dtickrange: [864e5, 28 * 864e5], value: "%Y-%m-%d" },
      { dtickrange: [28 * 864e5, null], value: "%Y-%m" },
    ],
  };

  // A figure with no picture is drawn as it comes near the screen.
  const waiting = new Map();
  const watcher = new IntersectionObserver(
    (entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        watcher.unobserve(target);
        target.classList.replace("plot-later", "plot");
        waiting.get(target)();
      }
    },
    { rootMargin: "300px" },
  );

  /**
   * Call `kind(id, make)`, which is `R.figure` or the like, once the figure is scrolled to, if the
   * page has it. It is drawn again when any of the `controls` changes.
   */
  S.later = (kind, id, make, controls = []) => {
    const element = document.getElementById(id);
    if (!element) return;
    waiting.set(element, () => {
      const figure = kind(id, make);
      for (const control of controls) control?.addEventListener("change", figure.redraw);
    });
    watcher.observe(element);
  };
})();
