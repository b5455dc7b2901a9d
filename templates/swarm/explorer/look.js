// How events look: colour from any column, size from magnitude, faint if poor; and the key to it.
"use strict";

(() => {
  const data = R.data.events;
  const { shades: SHADES, size_px: packedSizes, poor_px: poorPx, key_sizes: keySizes } = data.opening;
  const sizes = S.unpack(packedSizes);

  S.shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

  function byAmount(c, catalog, name) {
    const values = catalog.values(name);
    const range = S.frame().colours[name];
    const [low, high] = range ?? [0, 1];
    const place = (value) => Math.round((SHADES - 1) * Math.min(Math.max((value - low) / (high - low), 0), 1));
    const shown = (value) =>
      catalog.column(name).kind === "time"
        ? S.writeTime(value).slice(0, high - low > 5 * 864e5 ? 10 : 16).replace("T", " ")
        : String(+value.toFixed(3));
    return {
      palette: [...S.shades(c.scale, SHADES), c.grey],
      shade: (row) => (Number.isNaN(values[row]) ? SHADES : place(values[row])),
      ticks: range && [low, (low + high) / 2, high].map(shown),
      classes: range ? [] : [[R.t("Unknown"), c.grey]],
    };
  }

  /** The commonest names get a colour each, and the rest share grey. */
  function byName(c, catalog, name) {
    const { values, names } = catalog.column(name);
    const colours = c.series.filter((colour) => colour !== c.grey);
    const counts = new Uint32Array(names.length);
    for (const value of values) if (value >= 0) counts[value]++;
    const common = [...S.indices(names.length)]
      .sort((a, b) => counts[b] - counts[a])
      .slice(0, colours.length)
      .sort((a, b) => a - b);
    const shades = new Map(common.map((value, shade) => [value, shade]));
    const classes = common.map((value, shade) => [S.shortened(S.label(name, names[value]), 44), colours[shade]]);
    const more = values.some((value) => !shades.has(value)) ? [[R.t("Other or none"), c.grey]] : [];
    return {
      palette: [...colours, c.grey],
      shade: (row) => shades.get(values[row]) ?? colours.length,
      classes: [...classes, ...more],
    };
  }

  /** The `look` that `S.cloud` takes, for the reader's view. `scale` is that of the figure's picture. */
  S.look = (c, scale = 1) => {
    const [{ catalog }, name] = [S.selected, S.view.text("colour")];
    const { shade, ...colouring } = (catalog.column(name).kind === "text" ? byName : byAmount)(c, catalog, name);
    const poor = S.view.text("poor") ? () => false : catalog.isPoor;
    // The source's positions are open circles only where they must be told from ours.
    const [hasOurs, hasSource] = ["located", "source"].map((status) => catalog.column("status").names.includes(status));
    const isMixed = hasOurs && hasSource;
    return {
      ...{ ...colouring, poor, isMixed, hasSource, title: S.columnTitle(name) },
      shade: (row) => (poor(row) ? colouring.palette.length - 1 : shade(row)),
      size: (row) => scale * (poor(row) ? poorPx : sizes[row]),
      filled: isMixed ? catalog.ours : () => true,
    };
  };

  /** The key's symbols, each as its text, whether it is open, and its size. */
  const symbols = ({ isMixed, hasSource }) => [
    ...(isMixed ? [[R.t("Ours"), false, 8]] : []),
    ...(hasSource ? [[R.local(data.source_name), isMixed, 8]] : []),
    ...keySizes.map(([magnitude, size]) => [`M${magnitude}`, false, size]),
  ];

  /** Write the key above the map. */
  S.showKey = () => {
    const look = S.look(R.colours());
    const span = (...children) => R.element("span", {}, ...children);
    const entry = (text, className, style) => span(R.element("i", { className, style }), text);
    const ramp = look.ticks ? [R.element("span", { className: "ramp" }, ...look.ticks.map((text) => span(text)))] : [];
    const classes = look.classes.map(([text, colour]) => entry(text, "", `--tone: ${colour}`));
    document.getElementById("colours").replaceChildren(span(look.title), ...ramp, ...classes);
    const entries = symbols(look).map(([text, open, size]) => entry(text, open ? "open" : "", `--size: ${size}px`));
    document.getElementById("symbols").replaceChildren(...entries);
  };

  /** A saved map leaves the page, so it takes the key with it, as traces and layout. */
  S.savedKey = (c) => {
    if (c.medium !== "file") return { traces: [], layout: { showlegend: false } };
    const look = S.look(c);
    const trace = (name, marker) => ({ x: [null], y: [null], mode: "markers", name: R.text(name), marker, showlegend: !!name });
    const bgcolor = R.alpha(c.paper, 0.8);
    const bar = { tickvals: [0, 1, 2], ticktext: look.ticks, y: 0.02, len: 0.55, xpad: 30, bgcolor };
    const colorbar = S.barAbove(R.text(look.title), bar);
    const traces = [
      ...symbols(look).map(([text, open, size]) => trace(text, { symbol: open ? "circle-open" : "circle", color: c.muted, size })),
      ...look.classes.map(([text, color]) => trace(text, { color, size: 9 })),
      ...(look.ticks ? [trace("", { color: [0], cmin: 0, cmax: 2, colorscale: c.scale, showscale: true, colorbar })] : []),
    ];
    return { traces, layout: { showlegend: true, legend: { yanchor: "top", bgcolor } } };
  };
})();
