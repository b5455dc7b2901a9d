// Maps: x is longitude and y latitude, stretched to true shape at the middle of the view.
// `R.data.map` holds the coast, and the study's stations, landmarks and outlines.
"use strict";

(() => {
  const RADIANS = Math.PI / 180;
  const MARGIN = { l: 58, r: 10, t: 28, b: 26 };
  const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800].concat(
    [1, 2, 5, 10, 15, 30, 60, 90].map((degrees) => degrees * 3600),
  );

  /** Km in a degree of longitude and of latitude, on WGS84. */
  R.kmPerDegree = (latitude) => {
    const w = 1 - 0.00669438 * Math.sin(latitude * RADIANS) ** 2;
    const across = (6378.137 * RADIANS) / Math.sqrt(w);
    return [across * Math.max(Math.cos(latitude * RADIANS), 1e-3), (across * 0.99330562) / w];
  };

  /** A longitude as a map's x, which runs on across the 180th meridian. */
  R.x = (longitude) =>
    longitude === null ? null : longitude - 360 * Math.round((longitude - R.data.map.longitude) / 360);

  /** The map's [x, y] of the point so many km east and north of a position. */
  R.offset = (latitude, longitude, eastKm, northKm) => {
    const [east, north] = R.kmPerDegree(latitude);
    return [R.x(longitude) + eastKm / east, latitude + northKm / north];
  };

  /** The outline {x, y} of an ellipse, from its semi-axes and the azimuth of the major one. */
  R.ellipse = (latitude, longitude, majorKm, minorKm, azimuthDeg, steps = 48) => {
    const [sin, cos] = [Math.sin(azimuthDeg * RADIANS), Math.cos(azimuthDeg * RADIANS)];
    const points = Array.from({ length: steps + 1 }, (_, i) => {
      const along = majorKm * Math.cos((2 * Math.PI * i) / steps);
      const across = minorKm * Math.sin((2 * Math.PI * i) / steps);
      return R.offset(latitude, longitude, along * sin + across * cos, along * cos - across * sin);
    });
    return { x: points.map((point) => point[0]), y: points.map((point) => point[1]) };
  };

  /** Several outlines {x, y} as one, with gaps between them. */
  R.joined = (lines) => ({
    x: lines.flatMap((line) => [...line.x, null]),
    y: lines.flatMap((line) => [...line.y, null]),
  });

  const stationLabel = (row) => (row.name ? `${R.local(row.shown)} (${row.station})` : row.station);

  /** Triangles for stations (rows of `R.data.map.stations`), each named and leading to its page. */
  R.stationTrace = (c, stations = R.data.map.stations, settings = {}) => ({
    name: R.t("Stations"),
    x: stations.map((station) => station.x),
    y: stations.map((station) => station.latitude),
    hovertext: stations.map((station) => R.text(stationLabel(station))),
    meta: { links: stations.map(({ page }) => page && R.home + page), names: stations.map(({ shown }) => R.local(shown)) },
    mode: "markers",
    hoverinfo: "text",
    marker: { symbol: "triangle-up", size: 10, color: c.ink, line: { color: c.paper, width: 1 } },
    ...settings,
  });

  /** The stations as the columns that a picture's marks name as their source. */
  Object.defineProperty(R.data, "stations", {
    get() {
      const each = (value) => R.data.map.stations.map(value);
      const columns = Object.entries({ x: "x", y: "latitude", page: "page" });
      return { ...Object.fromEntries(columns.map(([to, from]) => [to, each((row) => row[from])])), name: each((row) => R.local(row.shown)), label: each(stationLabel) };
    },
  });

  function heightKm(sheet, x, y) {
    sheet.grid ??= new Int16Array(Uint8Array.from(atob(sheet.heights), (byte) => byte.charCodeAt(0)).buffer);
    const cells = Math.sqrt(sheet.grid.length);
    const [column, row] = [(x - sheet.x[0]) / (sheet.x[1] - sheet.x[0]), (sheet.y[1] - y) / (sheet.y[1] - sheet.y[0])].map((share) => share * cells - 0.5);
    const [i, j] = [Math.floor(row), Math.floor(column)];
    if (Math.min(i, j) < 0 || Math.max(i, j) > cells - 2) return NaN;
    const metres = (k) => (sheet.grid[k] === -32768 ? NaN : sheet.grid[k]);
    const along = (k) => metres(k) + (column - j) * (metres(k + 1) - metres(k));
    return ((i + 1 - row) * along(i * cells + j) + (row - i) * along((i + 1) * cells + j)) / 1000;
  }

  /** The ground {x, y} in a section toward an azimuth, as km along and km of depth. Empty with no relief. */
  R.ground = (latitude, longitude, azimuthDeg, fromKm, toKm, count = 72) => {
    const x = R.data.relief ? Array.from({ length: count }, (_, i) => fromKm + ((toKm - fromKm) * i) / (count - 1)) : [];
    const depthKm = (km) => {
      const at = R.offset(latitude, longitude, km * Math.sin(azimuthDeg * RADIANS), km * Math.cos(azimuthDeg * RADIANS));
      return -R.data.relief.map((sheet) => heightKm(sheet, ...at)).find(Number.isFinite);
    };
    return { x, y: x.map(depthKm) };
  };

  /** The sea is painted over the relief: the whole earth, less the land, whose shores run clockwise. */
  function background(c) {
    const { land, lakes, outlines, longitude } = R.data.map;
    const [west, east] = [longitude - 540, longitude + 540];
    R.data.map.sea ??= R.joined([{ x: [west, east, east, west, west], y: [-90, -90, 90, 90, -90] }, land]);
    const quiet = { mode: "lines", hoverinfo: "skip", showlegend: false };
    const water = { ...quiet, fill: "toself", fillcolor: c.sea, line: { color: c.coast, width: 0.8 } };
    return [
      { ...R.data.map.sea, ...water },
      { ...lakes, ...water },
      { ...outlines, ...quiet, line: { color: c.grey, width: 1.2 } },
    ];
  }

  function relief(c, view) {
    const holds = ({ x, y }) => x[0] <= view.x[0] && view.x[1] <= x[1] && y[0] <= view.y[0] && view.y[1] <= y[1];
    const sheet = R.data.relief?.find(holds) ?? R.data.relief?.at(-1);
    if (!sheet) return [];
    const { x, y, source } = sheet;
    const place = { xref: "x", yref: "y", x: x[0], y: y[1], sizex: x[1] - x[0], sizey: y[1] - y[0] };
    return [{ source, ...place, sizing: "stretch", layer: "below", opacity: c.reliefOpacity }];
  }

  function landmarkTrace(c, landmarks, symbol, size) {
    const names = landmarks.map(({ name }) => R.local(name));
    return {
      ...{ x: landmarks.map(({ longitude }) => R.x(longitude)), y: landmarks.map(({ latitude }) => latitude) },
      ...{ mode: "markers", showlegend: false, hovertext: names.map(R.text), hoverinfo: "text", meta: { names } },
      marker: { symbol, size, color: c.ink },
    };
  }

  /** The traces' `meta.names`, as annotations, which no cloud of points hides. The last come first. */
  function names(c, traces, view, width, height, size) {
    const [perX, perY] = [width / (view.x[1] - view.x[0]), height / (view.y[0] - view.y[1])];
    const spared = traces.filter((trace) => trace.meta?.names || (trace.marker && trace.x?.length === 1));
    const points = spared.flatMap(({ x, y, meta, marker }) =>
      Array.from(x, (_, i) => ({ x: (x[i] - view.x[0]) * perX, y: (y[i] - view.y[1]) * perY, reach: 0.6 * marker.size || 6, name: meta?.names?.[i] })),
    );
    const scaleBar = [0, height - 32, width / 4 + 12, height];
    return R.placeNames(points.reverse(), width, height, size, c.font, [scaleBar]).map(({ name, x, y, anchor }) => ({
      ...{ text: R.text(name), x: view.x[0] + x / perX, y: view.y[1] + y / perY, xanchor: anchor, yanchor: "middle" },
      ...{ showarrow: false, borderpad: 0, borderwidth: 0, font: { size, color: c.ink, shadow: R.halo(c.paper) } },
    }));
  }

  function degreeLabel(seconds, step, hemispheres) {
    const wrapped = hemispheres === "EW" ? seconds - 1296000 * Math.round((seconds - 0.5) / 1296000) : seconds;
    const size = Math.abs(wrapped);
    const two = (value) => String(Math.floor(value) % 60).padStart(2, "0");
    const fraction = (step < 3600 ? `${two(size / 60)}′` : "") + (step < 60 ? `${two(size)}″` : "");
    return `${Math.floor(size / 3600)}°${fraction}${size % 648000 ? hemispheres[+(wrapped < 0)] : ""}`;
  }

  function degreeTicks([low, high], most, hemispheres) {
    const step = TICK_STEPS_S.find((size) => ((high - low) * 3600) / size <= most) ?? TICK_STEPS_S.at(-1);
    const limit = hemispheres === "NS" ? 90 : 720;
    const ticks = [];
    for (let i = Math.ceil((Math.max(low, -limit) * 3600) / step); i * step <= Math.min(high, limit) * 3600; i++) {
      ticks.push(i * step);
    }
    return {
      tickvals: ticks.map((s) => s / 3600),
      ticktext: ticks.map((s) => degreeLabel(s, step, hemispheres)),
      tickangle: hemispheres === "NS" && step < 60 ? -90 : 0, // with seconds, too wide for the margin
    };
  }

  /** Ticks, scale bar and labels for a view that is `width` by `height` pixels. */
  function furniture(c, view, width, height, scale) {
    const [eastKm] = R.kmPerDegree((view.y[0] + view.y[1]) / 2);
    const widthKm = (view.x[1] - view.x[0]) * eastKm;
    const power = 10 ** Math.floor(Math.log10(widthKm / 4));
    const km = power * [5, 2, 1].find((factor) => factor * power <= widthKm / 4);
    const [x0, x1, y] = [(12 * scale) / width, (12 * scale) / width + km / widthKm, (12 * scale) / height];
    const paper = { xref: "paper", yref: "paper" };
    const text = km < 1 ? `${Math.round(km * 1000)} m` : `${R.number(km)} km`;
    return {
      x: degreeTicks(view.x, Math.max(width / 85, 2.5), "EW"),
      y: degreeTicks(view.y, Math.max(height / 70, 2.5), "NS"),
      bar: { ...paper, name: "scale", type: "line", x0, x1, y0: y, y1: y, line: { color: c.ink, width: 3 } },
      label: { ...paper, text, x: (x0 + x1) / 2, y, xanchor: "center", yanchor: "bottom", showarrow: false },
    };
  }

  /** A map's margins are fixed, to keep it true to shape, so its legend is measured beforehand. */
  function legendHeight(c, traces, width) {
    const pen = Object.assign(document.createElement("canvas").getContext("2d"), { font: `11.5px ${c.font}` });
    const listed = traces.filter((trace) => trace.name && trace.showlegend !== false && trace.x?.length);
    const entries = listed.map(({ name }) => pen.measureText(name).width + 46);
    const inOneRow = entries.reduce((sum, entry) => sum + entry, 0) < width;
    const perRow = inOneRow ? Infinity : Math.max(Math.floor(width / Math.max(...entries)), 1);
    return 10 + 19 * Math.ceil(entries.length / perRow);
  }

  function extent(values) {
    const known = Array.from(values).filter(Number.isFinite);
    return known.length ? [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))] : null;
  }

  /** The true-shaped view that holds the points `fit`, and is `leastKm` across at least. */
  function viewOf(fit, leastKm, width, height) {
    const { latitude, longitude } = R.data.map;
    const [x, y] = [extent(fit.x) ?? [longitude, longitude], extent(fit.y) ?? [latitude, latitude]];
    const [midX, midY] = [(x[0] + x[1]) / 2, (y[0] + y[1]) / 2];
    const [east, north] = R.kmPerDegree(midY);
    const spanKm = (range, km) => Math.max(1.16 * (range[1] - range[0]) * km, leastKm);
    const kmPerPixel = Math.max(spanKm(x, east) / width, spanKm(y, north) / height);
    const about = (middle, half) => [middle - half, middle + half];
    return { x: about(midX, (kmPerPixel * width) / east / 2), y: about(midY, (kmPerPixel * height) / north / 2) };
  }

  const isNear = (a, b) => ["x", "y"].every((axis) => a[axis].every((end, i) => Math.abs(end - b[axis][i]) < (b[axis][1] - b[axis][0]) / 150));

  /**
   * As `R.figure`, over relief and coast. `make` also gives `fit`, the points {x, y} to have in view,
   * and may give `leastKm` and `landmarks: false`. With no `fit` the view is that of the element's
   * picture. The reader's zoom is kept until `fit` changes. The first three traces are the
   * background. For a colour bar, widen `layout.margin.r`.
   */
  R.map = (id, make) => {
    let zoomed = null;
    let fitted = "";
    const show = (view) => ((zoomed = view), figure.redraw());
    const figure = R.figure(id, (c) => {
      const { traces: own, layout = {}, config, fit, leastKm = 2, landmarks = true } = make(c);
      const picture = R.pictureFrame(id);
      const scale = picture?.scale ?? 1;
      const marked = [landmarkTrace(c, R.data.map.landmarks, "square", 3.5 * scale), landmarkTrace(c, R.data.map.spots, "diamond-open", 7 * scale)];
      const traces = landmarks ? [...own, ...marked] : own;
      const margin = { ...(picture?.margin ?? MARGIN), ...layout.margin, autoexpand: false };
      const width = figure.element.clientWidth - margin.l - margin.r;
      if (!picture && layout.showlegend !== false) margin.t = Math.max(margin.t, legendHeight(c, traces, width));
      const height = figure.element.clientHeight - margin.t - margin.b;
      const whole = fit ? viewOf(fit, leastKm, width, height) : { x: picture.x, y: picture.y };
      if (fitted !== JSON.stringify(whole)) [fitted, zoomed] = [JSON.stringify(whole), null];
      const view = zoomed ? viewOf(zoomed, 0.01, width, height) : whole;
      const parts = furniture(c, view, width, height, scale);
      const asPictured = picture && isNear(view, picture);
      const ticks = asPictured ? picture.ticks : parts;
      const named = asPictured ? picture.texts(".name") : names(c, traces, view, width, height, 0.95 * (picture?.fontSize ?? 11.5));
      const [east, north] = R.kmPerDegree((view.y[0] + view.y[1]) / 2);
      const axis = (name) => ({ range: [...view[name]], uirevision: String(view[name]), showgrid: false, ...ticks[name] });
      return {
        traces: [...background(c), ...traces],
        config: { ...R.withReset(() => show(null)), ...config },
        layout: {
          dragmode: "pan",
          ...layout,
          margin,
          plot_bgcolor: c.land,
          xaxis: axis("x"),
          yaxis: { ...axis("y"), scaleanchor: "x", scaleratio: north / east },
          images: [...relief(c, view), ...(layout.images ?? [])],
          shapes: [parts.bar, ...(layout.shapes ?? [])],
          annotations: [parts.label, ...named, ...(layout.annotations ?? [])],
        },
      };
    });
    // `viewOf` pads what it is given, so it is given that much less.
    const inner = (ends) => [-1, 1].map((side) => (ends[0] + ends[1]) / 2 + (side * (ends[1] - ends[0])) / 2.32);
    return R.onZoom(figure, (ranges) => show(ranges && { x: inner(ranges.x), y: inner(ranges.y) }));
  };
})();
