// The events of `R.data.events`: each catalog's columns, and their cells as a reader sees them.
"use strict";

(() => {
  const data = R.data.events;
  const unpacked = R.cached((place) => S.unpack(data.pool[place]));
  const UNKNOWN = { kind: "number", decimals: 0, values: new Float64Array(data.count).fill(NaN) };

  /** Times as the study's clocks showed them, in ms, so that no date passes through this computer's zone. */
  function onClock(times, offsets) {
    return times.map((time, row) => time + offsets[row]);
  }
  const offsets = S.unpack(data.offset_ms);

  S.writeTime = (ms) => new Date(Math.floor(ms)).toISOString().slice(0, -1);
  /** A time as the controls hold it. */
  S.controlTime = (ms) => S.writeTime(ms).slice(0, 16).replace("T", " ").replace(" 00:00", "");
  /** A time as Plotly gives it. */
  S.readTime = (text) => Date.parse(`${text.replace(" ", "T")}${text.length > 10 ? "" : "T00:00"}Z`);

  /** One catalog, by its key. A column is {kind, decimals, names, values}; one it lacks is all unknown. */
  S.catalog = R.cached((key) => {
    const { title, columns } = data.catalogs.find((catalog) => catalog.key === key);
    const places = new Map(columns);
    const column = R.cached((name) =>
      places.has(name) ? { ...data.pool[places.get(name)], values: unpacked(places.get(name)) } : UNKNOWN,
    );
    const shown = R.cached((name) =>
      column(name).kind === "time" ? onClock(column(name).values, offsets) : column(name).values,
    );
    const located = column("status").names.indexOf("located");
    const status = column("status").values;
    const ours = (row) => status[row] === located;
    const poor = new Set([...data.opening.poor_grades].map((grade) => column("quality").names?.indexOf(grade)));
    const grades = column("quality").values;
    const isPoor = (row) => poor.has(grades[row]);
    let order;
    return {
      key,
      title: R.local(title),
      names: [...places.keys()],
      column,
      values: shown,
      ours,
      isPoor,
      x: column("longitude").values.map(R.x),
      y: column("latitude").values,
      /** Rows from back to front: the poor, the source's and ours, and of each the small first. */
      get order() {
        const rank = shown("magnitude").map(
          (magnitude, row) => (Number.isNaN(magnitude) ? -9 : magnitude) + 100 * (isPoor(row) ? -1 : +ours(row)),
        );
        return (order ??= S.indices(data.count).sort((a, b) => rank[a] - rank[b]));
      },
    };
  });

  /** Events with neither a position nor a timed reading: they are only counted. */
  S.counted = {
    time: onClock(S.unpack(data.counted.time), S.unpack(data.counted.offset_ms)),
    magnitude: S.unpack(data.counted.magnitude),
    count: S.unpack(data.counted.count),
  };

  const preferred = S.catalog(data.preferred);
  const hasPage = S.unpack(data.has_page);
  const renamed = new Map(data.renamed);

  /** The text in a cell, if there is any. */
  S.word = (catalog, name, row) => catalog.column(name).names?.[catalog.values(name)[row]];
  S.eventId = (row) => S.word(preferred, "event_id", row);
  S.eventPage = (row) =>
    hasPage[row] ? `${R.home}events/${data.study}/${renamed.get(S.eventId(row)) ?? S.eventId(row)}.html` : null;

  /** A column's title, or a curator's own name for it. */
  S.columnTitle = (name) => document.querySelector(`[name=colour] [value="${CSS.escape(name)}"]`)?.textContent ?? name;

  /** Our labels are translated; a curator's words are not. */
  S.label = (name, text) => (data.translated.includes(name) ? R.t(text).replace("_", " ") : text);

  /** One cell as a reader sees it. */
  S.cell = (catalog, name, row, decimals) => {
    const column = catalog.column(name);
    const value = catalog.values(name)[row];
    if (Number.isNaN(value)) return "–";
    if (column.kind === "time") {
      const toMinute = name === "time" && S.word(catalog, "time_method", row) === "minute";
      return S.writeTime(value)
        .slice(0, toMinute ? 16 : 19)
        .replace("T", " ");
    }
    return column.kind === "text"
      ? S.label(name, column.names[value])
      : R.number(value, decimals ?? Math.min(column.decimals, 3));
  };
})();
