// The reader's filters: which events pass them, what they are in words, and why they leave nothing.
"use strict";

(() => {
  // Each control with its column, and how an event's value must compare with it.
  const FILTERS = [
    ...[["from", "time", "≥"], ["to", "time", "<"], ["until", "time", "<"]],
    ...[["min_magnitude", "magnitude", "≥"], ["max_magnitude", "magnitude", "≤"]],
    ...[["min_depth", "depth_km", "≥"], ["max_depth", "depth_km", "≤"]],
    ...[["max_rms", "rms_s", "≤"], ["max_ellipse", "ellipse_major_km", "≤"], ["max_gap", "gap_deg", "≤"]],
    ...[["min_readings", "n_used", "≥"], ["grade", "quality", "≤"]],
    ...[["label", "depth_method", "="], ["status", "status", "="], ["type", "event_type", "="]],
  ];
  const TIME_STEP_MS = 0.005;
  const { view } = S;
  const titles = JSON.parse(document.getElementById("view").dataset.titles);

  /** The number that a control sets; for words, their place among the column's. */
  function limitOf(catalog, control, column) {
    const [text, names] = [view.text(control), catalog.column(column).names ?? []];
    if (column === "time") return view.time(control);
    if (!view.control(control).options) return view.number(control);
    if (!text) return undefined;
    // A grade that the catalog lacks stands for the next better that it has.
    return column === "quality" ? names.findLastIndex((name) => name <= text) : names.indexOf(text);
  }

  /** The filters that are set, each with the range of its column that passes. An unknown value fails. */
  function filtersOf(catalog) {
    return FILTERS.flatMap(([control, column, sign]) => {
      const limit = limitOf(catalog, control, column);
      if (limit === undefined) return [];
      const [low, high] = { "≥": [limit, Infinity], "≤": [-Infinity, limit], "<": [-Infinity, limit - TIME_STEP_MS], "=": [limit, limit] }[sign];
      const chosen = view.control(control).selectedOptions?.[0].text;
      const value = column === "time" ? `${S.controlTime(limit)} ${R.data.events.time_zone}` : limit;
      return { control, column, low, high, words: chosen ? `${titles[column]}: ${chosen}` : `${titles[column]} ${sign} ${value}` };
    });
  }

  function passing(rows, values, filters) {
    for (const { column, low, high } of filters) {
      const known = values(column);
      rows = known ? rows.filter((row) => known[row] >= low && known[row] <= high) : rows.slice(0, 0);
    }
    return rows;
  }

  /**
   * The chosen catalog, the `filters`, the catalog's `rows` that pass from back to front, and the
   * `counted` rows that pass. The `framed` rows are those that will show when playing has ended.
   */
  S.select = () => {
    const catalog = S.catalog(view.text("solution"));
    const filters = filtersOf(catalog);
    const [lasting, playing] = [false, true].map((is) => filters.filter(({ control }) => (control === "until") === is));
    const forCounted = view.text("status") === "not_located" ? filters.filter(({ column }) => column !== "status") : filters;
    const framed = passing(catalog.order, catalog.values, lasting);
    return {
      ...{ catalog, filters, framed, isFiltered: lasting.length > 0 },
      rows: passing(framed, catalog.values, playing),
      counted: passing(S.indices(S.counted.time.length), (name) => S.counted[name], forCounted),
    };
  };

  function whyNonePass({ column, words }, catalog) {
    const [low, high] = S.quantiles(catalog.values(column), [0, 1]);
    if (Number.isNaN(low)) return R.t("No event passes “{filter}”: this solution gives no such value.", { filter: words });
    if (catalog.column(column).kind === "text") return R.t("No event passes “{filter}”.", { filter: words });
    const write = (value) => (column === "time" ? S.controlTime(value) : +value.toFixed(3));
    return R.t("No event passes “{filter}”: the values run from {low} to {high}.", { filter: words, low: write(low), high: write(high) });
  }

  /** The fewest filters that leave nothing: one alone, or else those that cannot be spared. */
  function whyEmpty({ catalog, filters }) {
    const leavesNone = (some) => !passing(catalog.order, catalog.values, some).length;
    const alone = filters.find((filter) => leavesNone([filter]));
    if (alone) return whyNonePass(alone, catalog);
    const without = (some, filter) => some.filter((other) => other !== filter);
    const needed = filters.reduce((some, filter) => (leavesNone(without(some, filter)) ? without(some, filter) : some), filters);
    return R.t("No event passes these together: {filters}.", { filters: needed.map(({ words }) => words).join("; ") });
  }

  /** Mark the controls that cannot be read. Returns that in sentences, and why no event is left if none is. */
  S.filterTroubles = () => {
    const unread = FILTERS.flatMap(([name, column]) => {
      const [control, text] = [view.control(name), view.text(name).trim()];
      const isBad = column === "time" ? text !== "" && view.time(name) === undefined : control.validity.badInput;
      control.ariaInvalid = isBad ? "true" : null;
      if (!isBad) return [];
      return column === "time"
        ? R.t("“{text}” is not a date such as 1966-04-05, and is not applied.", { text })
        : R.t("{name}: that is not a number, and is not applied.", { name: titles[column] });
    });
    return S.selected.rows.length ? unread : [...unread, whyEmpty(S.selected)];
  };
})();
