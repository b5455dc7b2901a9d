// A cloud of events in a figure. A few are Plotly's own markers. Thousands would make the page
// slow, so they are painted into one image; that needs no WebGL. In a saved figure, and in
// print unless there are very many, each event is a marker, which stays sharp at any size.
"use strict";

(() => {
  const MOST_MARKERS = 1200;
  const MOST_PRINTED = 10000; // more would keep the reader waiting for the print dialog
  const OPACITY = 0.85;
  const POOR_OPACITY = 0.45;

  const outlinePx = (look, row) => (look.filled(row) ? 0 : 1.1);
  const opacityOf = (look, row) => (look.poor(row) ? POOR_OPACITY : OPACITY);

  /** The pixel, from the top left of the plotting area, of a view's x and y. */
  S.pixels = ({ x, y, width, height }) => [
    (value) => ((value - x[0]) / (x[1] - x[0])) * width,
    (value) => ((y[1] - value) / (y[1] - y[0])) * height,
  ];

  function markers({ x, y, look, writeX }, rows) {
    const each = (value) => Array.from(rows, value);
    // An opacity of its own would make each marker a layer, which is slow to print.
    const colour = (row) => R.alpha(look.palette[look.shade(row)], opacityOf(look, row));
    return {
      x: each((row) => writeX(x[row])),
      y: each((row) => y[row]),
      mode: "markers",
      marker: {
        symbol: each((row) => (look.filled(row) ? "circle" : "circle-open")),
        size: each(look.size),
        color: each(colour),
        opacity: 1,
        line: { width: each((row) => outlinePx(look, row)) },
      },
    };
  }

  /** Blend the ring between two radii into the image, with soft edges. */
  function stamp({ data, width, height }, cx, cy, inner, outer, [red, green, blue], opacity) {
    const [left, right] = [Math.max(Math.floor(cx - outer), 0), Math.min(cx + outer, width - 1)];
    for (let y = Math.max(Math.floor(cy - outer), 0); y <= Math.min(cy + outer, height - 1); y++) {
      for (let x = left; x <= right; x++) {
        const distance = Math.sqrt((x + 0.5 - cx) ** 2 + (y + 0.5 - cy) ** 2);
        const cover = opacity * Math.min(outer + 0.5 - distance, distance + 0.5 - inner, 1);
        if (cover <= 0) continue;
        const at = 4 * (y * width + x);
        const alpha = cover + (data[at + 3] / 255) * (1 - cover);
        const share = cover / alpha;
        data[at] += (red - data[at]) * share;
        data[at + 1] += (green - data[at + 1]) * share;
        data[at + 2] += (blue - data[at + 2]) * share;
        data[at + 3] = 255 * alpha;
      }
    }
  }

  /** Of the rows whose middles fall in one pixel, only the one in front can be seen. */
  function inFront(rows, pixelOf, { width, height }) {
    const taken = new Uint8Array(width * height);
    const kept = [];
    for (let i = rows.length - 1; i >= 0; i--) {
      const pixel = pixelOf(rows[i]);
      if (!taken[pixel]) kept.push(rows[i]);
      taken[pixel] = 1;
    }
    return kept.reverse();
  }

  function paintPoints(context, { x, y, look }, rows, [across, down], density) {
    const image = context.createImageData(context.canvas.width, context.canvas.height);
    const palette = look.palette.map(S.channels);
    for (const row of inFront(
      rows,
      (one) => Math.floor(down(y[one])) * image.width + Math.floor(across(x[one])),
      image,
    )) {
      const [cx, cy, radius] = [across(x[row]), down(y[row]), (density * look.size(row)) / 2];
      const filled = look.filled(row);
      const half = (density * outlinePx(look, row)) / 2;
      stamp(image, cx, cy, filled ? -1 : radius - half, radius + half, palette[look.shade(row)], opacityOf(look, row));
    }
    context.putImageData(image, 0, 0);
  }

  function paintLines(context, lines, [across, down], density) {
    context.globalCompositeOperation = "destination-over";
    context.lineWidth = 0.8 * density;
    for (const { colour, outlines } of lines) {
      context.strokeStyle = colour;
      for (const { x, y } of outlines) {
        context.beginPath();
        x.forEach((value, i) => context.lineTo(across(value), down(y[i])));
        context.stroke();
      }
    }
  }

  function picture(view, cloud, rows, lines) {
    const density = Math.min(Math.max(devicePixelRatio, 1.5), 2);
    const size = { width: Math.round(view.width * density), height: Math.round(view.height * density) };
    const context = R.element("canvas", size).getContext("2d", { willReadFrequently: true });
    const pixels = S.pixels({ ...view, ...size });
    paintPoints(context, cloud, rows, pixels, density);
    paintLines(context, lines, pixels, density);
    return {
      source: context.canvas.toDataURL(),
      ...{ xref: "x", yref: "y", x: cloud.writeX(view.x[0]), y: view.y[1], sizing: "stretch", layer: "above" },
      ...{ sizex: view.x[1] - view.x[0], sizey: Math.abs(view.y[1] - view.y[0]) },
    };
  }

  function outsideNote(c, count) {
    const corner = { xref: "paper", yref: "paper", x: 1, y: 1, xanchor: "right", yanchor: "top", showarrow: false };
    const text = R.t("{count} out of view", { count: R.number(count) });
    return count
      ? [{ ...corner, name: "outside", text, font: { size: 9.5, color: c.muted }, bgcolor: R.alpha(c.paper, 0.6) }]
      : [];
  }

  /**
   * Plotly's {traces, images, annotations} for the `rows` in a view, with those `rows`; later rows
   * are in front. `x` and `y` are indexed by row. `look` has a `palette`, and gives
   * `shade`, `size`, `filled` and `poor` of a row. `lines(rows)` gives groups {colour, outlines}
   * to lie under the points, and `writeX` turns an x into what its axis takes.
   */
  S.cloud = (c, view, { rows: all, x, y, look, lines = () => [], writeX = (value) => value }) => {
    const [across, down] = S.pixels(view);
    const within = (pixel, size) => pixel >= -8 && pixel <= size + 8;
    const inView = [];
    let outside = 0;
    for (const row of all) {
      if (within(across(x[row]), view.width) && within(down(y[row]), view.height)) inView.push(row);
      else if (!Number.isNaN(x[row] + y[row])) outside++;
    }
    const rows = new Uint32Array(inView);
    const cloud = { x, y, look, writeX };
    const quiet = { hoverinfo: "skip", showlegend: false };
    const annotations = outsideNote(c, outside);
    if (rows.length > (c.medium === "print" ? MOST_PRINTED : MOST_MARKERS) && c.medium !== "file") {
      const frame = { x: view.x.map(writeX), y: view.y, mode: "none", ...quiet };
      return { rows, annotations, traces: [frame], images: [picture(view, cloud, rows, lines(rows))] };
    }
    const under = lines(rows).map(({ name, colour, outlines }) => ({
      ...R.joined(outlines),
      ...{ name, mode: "lines", line: { color: colour, width: 0.9 }, ...quiet },
    }));
    return { rows, annotations, traces: [...under, { name: "events", ...markers(cloud, rows), ...quiet }], images: [] };
  };
})();
