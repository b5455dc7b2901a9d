// The explorer's map and its two sections, with ellipses, shifts and the lines of section.
"use strict";

(() => {
  const MOST_LINES = 3000;
  const data = R.data.events;
  const [first, second] = data.opening.sections_deg;
  const SECTIONS = { along: { turn: 0, letter: "A" }, across: { turn: second - first, letter: "B" } };
  const codes = new Set(data.opening.stations);
  const stations = R.data.map.stations.filter(({ station }) => codes.has(station));
  const { view } = S;

  const centre = () => /** @type {[number, number]} */ (view.numbers("centre", 2) ?? data.centre);
  const azimuthOf = (name) => ((((view.number("azimuth") ?? 0) + SECTIONS[name].turn) % 360) + 360) % 360;
  const halfWidthKm = () => (view.number("width") > 0 ? view.number("width") / 2 : Infinity);
  const toward = ({ x, y }, azimuth) => S.toward(x, y, centre(), azimuth);

  /** Only a section that the reader has drawn has ends. */
  const halfLengthKm = (name) => (name === "along" && view.number("length") > 0 ? view.number("length") / 2 : Infinity);

  function inBand(name, rows) {
    const [along, aside] = [0, 90].map((turn) => toward(S.selected.catalog, azimuthOf(name) + turn));
    const [halfLength, halfWidth] = [halfLengthKm(name), halfWidthKm()];
    return rows.filter((row) => Math.abs(along[row]) <= halfLength && Math.abs(aside[row]) <= halfWidth);
  }

  /**
   * The km `along` a section and the `depths` that it is to show. Until the reader narrows the events
   * they are the whole study's, so that a change of solution moves the events and not the axes.
   */
  function roomOf(name) {
    const { catalog, framed, isFiltered } = S.selected;
    const rows = isFiltered || ["width", "centre"].some(view.isChanged) ? inBand(name, framed) : null;
    const half = halfLengthKm(name);
    if (half < Infinity) return { along: [-half, half], depths: S.depthsKm(rows), isFitted: true };
    const fitted = rows && S.extentOf(toward(catalog, azimuthOf(name)), rows);
    const along = fitted ? S.padded(fitted, 0.03, 1) : S.reach(azimuthOf(name), centre());
    return { along, depths: S.depthsKm(rows), isFitted: !!fitted };
  }

  function zoomed(id) {
    const box = view.numbers(id, 4);
    return box && box[1] > box[0] && box[3] > box[2] ? { x: box.slice(0, 2), y: box.slice(2) } : undefined;
  }

  /** The reader's zoom of a figure goes into the view, and so into the address. */
  function zoomable(kind, id, make) {
    const home = () => view.set({ [id]: null });
    const figure = kind(id, (c) => ({ ...make(c), config: R.withReset(home) }));
    figure.moveTo = (box) =>
      box ? view.set({ [id]: [box.x, box.y].flatMap((ends) => ends.toSorted((a, b) => a - b)).map((at) => +at.toFixed(5)) }) : home();
    return R.onZoom(figure, figure.moveTo);
  }

  /** A group of lines: `outline(row)` for the rows in front, where all of `needed` are known. */
  function lineGroup(name, colour, rows, needed, outline) {
    const known = rows.filter((row) => needed.every((values) => Number.isFinite(values[row])));
    return { name, colour, outlines: Array.from(known.slice(-MOST_LINES), outline) };
  }

  /** The shifts and errors that the reader asked for. `place(catalog)` gives a figure's {x, y}. */
  function lines(c, place, error) {
    return (rows) => {
      const to = place(S.selected.catalog);
      const groups = view.text("ellipses")
        ? [lineGroup("errors", R.alpha(c.muted, 0.55), rows, error.needed, error.outline)]
        : [];
      if (!view.text("shift")) return groups;
      const from = place(S.catalog(view.text("shift")));
      const moved = rows.filter((row) => from.x[row] !== to.x[row] || from.y[row] !== to.y[row]);
      const step = (row) => ({ x: [from.x[row], to.x[row]], y: [from.y[row], to.y[row]] });
      return [...groups, lineGroup("shifts", R.alpha(c.vermilion, 0.75), moved, [from.x, from.y], step)];
    };
  }

  const ellipseColumns = () =>
    ["ellipse_major_km", "ellipse_minor_km", "ellipse_azimuth_deg"].map(S.selected.catalog.values);

  const endMark = (c, x, y, text) => ({ x, y, text: `<b>${text}</b>`, showarrow: false, font: { shadow: R.halo(c.paper) } });

  function sectionMarks(c, name) {
    const [azimuth, { letter }] = [(azimuthOf(name) * Math.PI) / 180, SECTIONS[name]];
    const [sin, cos] = [Math.sin(azimuth), Math.cos(azimuth)];
    const at = (along, across) => R.offset(...centre(), along * sin + across * cos, along * cos - across * sin);
    const [[start, end], half] = [roomOf(name).along, halfWidthKm()];
    const corners = [at(start, -half), at(end, -half), at(end, half), at(start, half)];
    const path = half < Infinity ? `M${corners.join("L")}Z` : `M${at(start, 0)}L${at(end, 0)}`;
    return {
      shape: { name, type: "path", path, line: { color: c.ink, width: 0.7, dash: "5px,3px" } },
      labels: [endMark(c, ...at(start, 0), letter), endMark(c, ...at(end, 0), `${letter}′`)],
    };
  }

  /** A painted cloud lies over the traces, so the stations under it are drawn again as shapes. */
  function stationShapes(c, { x, y }) {
    const between = (value, [low, high]) => value > low && value < high;
    const near = stations.filter((station) => between(station.x, x) && between(station.latitude, y));
    const triangle = {
      type: "path",
      path: "M-5,-3L5,-3L0,6Z",
      xsizemode: "pixel",
      ysizemode: "pixel",
      fillcolor: c.ink,
      line: { color: c.paper, width: 1 },
    };
    return near.map((station) => ({ ...triangle, xanchor: station.x, yanchor: station.latitude }));
  }

  function map(c) {
    const { catalog } = S.selected;
    const frame = S.mapView(zoomed("map") ?? S.frame().map, S.plotArea("map"));
    const needed = ellipseColumns();
    const [major, minor, azimuth] = needed;
    const outline = (row) => R.ellipse(catalog.y[row], catalog.x[row], major[row], minor[row], azimuth[row], 28);
    const cloud = S.eventCloud(c, "map", frame.view, {
      x: catalog.x,
      y: catalog.y,
      lines: lines(c, (one) => one, { needed, outline }),
    });
    const marks = Object.keys(SECTIONS).map((name) => sectionMarks(c, name));
    const key = S.savedKey(c);
    return {
      ...frame,
      traces: [...cloud.traces, R.stationTrace(c, stations, { showlegend: false }), ...key.traces],
      layout: {
        ...key.layout,
        images: cloud.images,
        shapes: [...marks.map(({ shape }) => shape), ...(cloud.images.length ? stationShapes(c, frame.view) : [])],
        annotations: [...marks.flatMap(({ labels }) => labels), ...cloud.annotations],
      },
    };
  }

  /** A cross: the ellipse's reach along the section, and the depth interval. */
  function errorCross({ x, y }, azimuthDeg) {
    const needed = ellipseColumns();
    const [tops, bottoms] = ["depth_min_km", "depth_max_km"].map(S.selected.catalog.values);
    const outline = (row) => {
      const [major, minor, direction] = needed.map((values) => values[row]);
      const angle = ((direction - azimuthDeg) * Math.PI) / 180;
      const wide = Math.hypot(major * Math.cos(angle), minor * Math.sin(angle));
      const interval = bottoms[row] >= tops[row] ? [tops[row], bottoms[row]] : [y[row], y[row]];
      return { x: [-wide, wide, 0, 0, 0].map((km) => x[row] + km), y: [y[row], y[row], y[row], ...interval] };
    };
    return { needed, outline };
  }

  function section(c, name) {
    const { catalog, rows } = S.selected;
    const [azimuth, exaggeration, room] = [azimuthOf(name), view.number("stretch"), roomOf(name)];
    const place = (one) => ({ x: toward(one, azimuth), y: one.values("depth_km") });
    // For the whole study, both sections get the longer one's scale.
    const lengths = (room.isFitted ? [room] : Object.keys(SECTIONS).map(roomOf)).map(({ along }) => along[1] - along[0]);
    const whole = { x: S.padded(room.along, 0, 1.08 * Math.max(...lengths)), y: room.depths };
    const frame = S.sectionView(zoomed(name) ?? whole, S.plotArea(name), exaggeration);
    const [points, shown] = [place(catalog), inBand(name, rows)];
    const cloud = S.eventCloud(c, name, frame, {
      ...points,
      rows: shown,
      lines: lines(c, place, errorCross(points, azimuth)),
    });
    const [start, finish] = room.along;
    const [{ letter }, low] = [SECTIONS[name], frame.y[0] + 0.06 * (frame.y[1] - frame.y[0])];
    const titles = [
      R.t("Distance toward {azimuth}° (km)", { azimuth: R.number(azimuth) }),
      exaggeration === 1 ? R.t("Depth (km)") : R.t("Depth (km), stretched {times} times", { times: exaggeration }),
    ];
    const { xaxis, yaxis, margin, annotations } = S.axes(name, frame, titles);
    const beside = rows.filter((row) => !Number.isNaN(catalog.y[row])).length - shown.length;
    const text = R.t("{count} outside the band", { count: R.number(beside) });
    // On the line of the axis's title, where it covers no event.
    if (beside) annotations.push({ ...annotations[0], name: "beside", text, x: 1, xanchor: "right", font: { size: 9.5, color: c.muted } });
    const line = { color: getComputedStyle(document.body).getPropertyValue("--caution"), width: 1.4 };
    const ground = { ...R.ground(...centre(), azimuth, frame.x[0], frame.x[1]), name: "ground", mode: "lines", line, hoverinfo: "skip" };
    return {
      traces: [ground, ...cloud.traces],
      layout: {
        ...{ xaxis, margin, dragmode: "pan", showlegend: false, images: cloud.images },
        yaxis: { ...yaxis, scaleanchor: "x", scaleratio: exaggeration },
        annotations: [...annotations, endMark(c, start, low, letter), endMark(c, finish, low, `${letter}′`), ...cloud.annotations],
      },
    };
  }

  S.drawSpace = () => {
    const figures = [
      zoomable(R.map, "map", map),
      ...Object.keys(SECTIONS).map((name) => zoomable(R.figure, name, (c) => section(c, name))),
    ];
    document.getElementById("recentre").onclick = () => {
      const { xaxis, yaxis } = figures[0].element.layout;
      view.set({
        centre: [yaxis, xaxis].map(({ range }) => +((range[0] + range[1]) / 2).toFixed(5)),
        along: null,
        across: null,
      });
    };
    return figures;
  };
})();
