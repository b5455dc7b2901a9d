// Depth and activity against time. Dragging over either figure filters by time.
"use strict";

(() => {
  const MINUTE = 6e4;
  const HEADROOM = 1.18;
  const { span: whole, periods, bins, most_bins: mostBins } = R.data.events.opening;
  const { view } = S;

  /** The span that the time axes show. */
  S.span = () => {
    const [from, to] = [view.time("from") ?? whole[0], view.time("to") ?? whole[1]];
    return to > from ? [from, to] : whole;
  };

  /** A band for every second period or each that stands apart, and the titles that have room. */
  function periodMarks(c, id) {
    const [[first, last], { width }, { scale }] = [S.span(), S.plotArea(id), R.pictureFrame(id)];
    const spans = periods.map(({ start, end }) => [Math.max(start ?? first, first), Math.min(end ?? last, last)]);
    const bands = spans
      .filter(([from, to], place) => to > from && (place % 2 || (place && from > spans[place - 1][1])))
      .map(([from, to]) => ({
        ...{ type: "rect", yref: "paper", x0: S.writeTime(from), x1: S.writeTime(to), y0: 0, y1: 1, layer: "below" },
        ...{ line: { width: 0 }, fillcolor: R.alpha(c.grey, 0.14) },
      }));
    const labels = spans.flatMap(([from, to], place) => {
      const [room, title] = [(width * (to - from)) / (last - first) / scale, R.local(periods[place].title)];
      const text = R.text(S.shortened(title, Math.floor(room / (R.language === "ja" ? 11 : 6))));
      const at = { x: S.writeTime((from + to) / 2), yref: "paper", y: 0.93, yanchor: "middle", showarrow: false };
      return room > 45 ? { ...at, text, hovertext: R.text(title), font: { size: 10 * scale, color: c.muted } } : [];
    });
    return { bands, labels };
  }

  function timeLayout(c, id, y, title) {
    const { xaxis, yaxis, ...rest } = S.axes(id, { x: S.span(), y }, [title]);
    const written = xaxis.tickvals ? { tickvals: xaxis.tickvals.map(S.writeTime) } : { ...S.dateAxis, nticks: 5 };
    const until = view.time("until") !== undefined && S.writeTime(view.time("until"));
    const cursor = until
      ? [{ type: "line", yref: "paper", x0: until, x1: until, y0: 0, y1: 1, line: { color: c.vermilion, width: 1.5 } }]
      : [];
    return {
      ...rest,
      showlegend: false,
      xaxis: { ...xaxis, type: "date", range: S.span().map(S.writeTime), ...written },
      yaxis: { ...yaxis, fixedrange: true },
      shapes: [...periodMarks(c, id).bands, ...cursor],
    };
  }

  function depthAgainstTime(c) {
    const { catalog } = S.selected;
    const frame = { x: S.span(), y: S.depthsKm(S.selected.isFiltered ? S.selected.framed : null).toReversed(), ...S.plotArea("depth-time") };
    const cloud = S.eventCloud(c, "depth-time", frame, {
      x: catalog.values("time"),
      y: catalog.values("depth_km"),
      writeX: S.writeTime,
    });
    const layout = timeLayout(c, "depth-time", frame.y, R.t("Depth (km)"));
    return {
      traces: cloud.traces,
      layout: { ...layout, images: cloud.images, annotations: [...layout.annotations, ...cloud.annotations] },
    };
  }

  /** Shocks in each bin: those with a position, and those without. */
  function binned(start, step, length) {
    const { catalog, rows, counted } = S.selected;
    const [placed, unplaced] = [new Float64Array(length), new Float64Array(length)];
    const add = (counts, time, count) => (counts[Math.floor((time - start) / step)] += count || 1);
    const [times, counts] = [catalog.values("time"), catalog.values("count")];
    for (const row of rows) add(Number.isNaN(catalog.y[row]) ? unplaced : placed, times[row], counts[row]);
    for (const row of counted) add(unplaced, S.counted.time[row], S.counted.count[row]);
    return { placed, unplaced };
  }

  function activity(c) {
    const [from, to] = S.span();
    const [step, title] = bins.find(([size]) => (to - from) / size <= mostBins) ?? bins.at(-1);
    const start = Math.floor(from / step) * step;
    const length = Math.ceil((to - start) / step);
    const { placed, unplaced } = binned(start, step, length);
    const edges = Array.from({ length: length + 1 }, (_, bin) => S.writeTime(start + bin * step));
    const bars = (name, y, color) => ({
      ...{ type: "bar", name, x: edges.slice(0, -1), y: [...y], offset: 0, width: step, marker: { color, line: { width: 0 } } },
      hovertemplate: "%{x|%Y-%m-%d %H:%M}: %{y:,}<extra></extra>",
    });
    let total = 0;
    const sums = [0, ...placed.map((count, bin) => (total += count + unplaced[bin]))];
    const reached = Math.max(Math.ceil(((view.time("until") ?? to) - start) / step), 0) + 1;
    const traces = [
      bars(R.t("Positioned"), placed, c.blue),
      ...(unplaced.some(Boolean) ? [bars(R.t("Unlocated"), unplaced, c.grey)] : []),
      {
        name: R.t("Total"),
        x: edges,
        y: sums.slice(0, reached),
        yaxis: "y2",
        showlegend: false,
        mode: "lines",
        line: { color: c.ink, width: 1.3 },
        hoverinfo: "skip",
      },
    ];
    const most = Math.max(...placed.map((count, bin) => count + unplaced[bin]), 1);
    const layout = timeLayout(c, "activity", [0, HEADROOM * most], R.t(title));
    const sum = { xref: "paper", yref: "paper", x: 0.99, y: 0.88 / HEADROOM, xanchor: "right", yanchor: "middle" };
    layout.annotations.push(...periodMarks(c, "activity").labels, { ...sum, text: R.number(total), showarrow: false });
    const yaxis = { ...layout.yaxis, tickformat: ",~f", ...(most < 5 && { dtick: 1 }) };
    const yaxis2 = { overlaying: "y", visible: false, fixedrange: true, range: [0, HEADROOM * Math.max(total, 1)] };
    return { traces, layout: { ...layout, barmode: "stack", yaxis, yaxis2 } };
  }

  function filtering(id, make) {
    const everything = () => view.set({ from: null, to: null, until: null });
    const figure = R.figure(id, (c) => ({ ...make(c), config: R.withReset(everything) }));
    figure.moveTo = (box) => {
      if (!box) return everything();
      const [from, to] = box.x.map((time) => (typeof time === "string" ? S.readTime(time) : time));
      return view.set({ from: S.controlTime(from), to: S.controlTime(to + MINUTE - 1), until: null });
    };
    return R.onZoom(figure, figure.moveTo);
  }

  S.drawTime = () => [
    R.data.events.centre && filtering("depth-time", depthAgainstTime),
    filtering("activity", activity),
  ];
})();
