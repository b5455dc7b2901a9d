// Figures in the site's theme. Each is a function from the theme's colours to Plotly's input.
"use strict";

(() => {
  const NAMES = "paper panel ink muted rule land sea coast blue vermilion green orange purple sky grey".split(" ");
  const CREDIT_PX = 16;
  const OVERHANG_PX = 4; // of the ticks' labels, below a small figure
  const SMALL_OR_TOUCHED = "(max-width: 44em), (pointer: coarse)"; // there, figures.css puts the tools under a figure
  const CONFIG = {
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
    doubleClick: "reset",
    showTips: false,
    // Dates as digits, which read the same in every language, and the tools' names in the page's.
    locale: "site",
    locales: { site: { dictionary: R.words, format: { month: "%Y-%m", dayMonth: "%m-%d", dayMonthYear: "%Y-%m-%d" } } },
  };

  /** The theme's colours by name, `series` for categories and `scale` for amounts, and the `medium` drawn for. */
  R.colours = (medium = "screen") => {
    const style = getComputedStyle(document.body);
    const c = /** @type {Record<Tone | Hue, string>} */ (Object.fromEntries(NAMES.map((name) => [name, style.getPropertyValue(`--${name}`).trim()])));
    const stops = Array.from({ length: 8 }, (_, i) => style.getPropertyValue(`--scale-${i}`).trim());
    return {
      ...c,
      medium,
      font: style.fontFamily,
      reliefOpacity: +style.getPropertyValue("--relief-opacity"),
      series: [c.blue, c.vermilion, c.green, c.orange, c.purple, c.sky, c.grey],
      scale: stops.map((colour, i) => [i / (stops.length - 1), colour]),
      diverging: [[0, c.blue], [0.5, c.rule], [1, c.vermilion]],
      phase: { P: c.blue, S: c.vermilion, "S-P": c.green },
    };
  };

  /** A "#rrggbb" colour made see-through. */
  R.alpha = (colour, opacity) => `rgba(${[1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16))},${opacity})`;

  /** A user's text for a label or tooltip: Plotly would read its tags and %{fields}. */
  R.text = (text) => String(text).replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);

  /** An axis with a title, and any of Plotly's other axis settings. */
  R.axis = (title, settings = {}) => ({ title: { text: title }, ...settings });

  /** A shadow that sets words off from what lies under them. */
  R.halo = (colour) => `0 0 2px ${colour}, 0 0 2px ${colour}, 0 0 2px ${colour}`;

  /** Settings for a figure whose view is kept outside Plotly, so that `reset` must restore it. */
  R.withReset = (reset) => {
    const home = { name: "home", title: R.t("Reset the view"), icon: Plotly.Icons.home, click: reset };
    return { doubleClick: false, modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", home]] };
  };

  /** Call `show` with the ranges {x, y} that the reader moves to, and with null on a double click. */
  R.onZoom = (figure, show) =>
    figure
      .on("plotly_doubleclick", () => show(null))
      .on("plotly_relayout", (change) => {
        const { xaxis, yaxis } = figure.element.layout;
        if (Object.keys(change).some((key) => key.includes("axis.range"))) show({ x: [...xaxis.range], y: [...yaxis.range] });
      });

  function template(c, size) {
    const axis = {
      gridcolor: R.alpha(c.grey, 0.18),
      zeroline: false,
      zerolinecolor: c.grey,
      showline: true,
      mirror: true,
      linecolor: R.alpha(c.grey, 0.6),
      ticks: "outside",
      ticklen: 3,
      tickcolor: c.grey,
      tickfont: { color: c.muted },
      title: { standoff: 8, font: { size } },
    };
    const sceneAxis = { gridcolor: R.alpha(c.grey, 0.4), zeroline: false, showbackground: false };
    return {
      layout: {
        font: { family: c.font, size, color: c.ink },
        paper_bgcolor: c.paper,
        plot_bgcolor: c.paper,
        colorway: c.series,
        margin: { l: 54, r: 10, t: 28, b: 42 },
        xaxis: axis,
        yaxis: axis,
        scene: { xaxis: sceneAxis, yaxis: sceneAxis, zaxis: sceneAxis },
        legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", bgcolor: R.alpha(c.paper, 0) },
        hovermode: "closest",
        hoverlabel: { bgcolor: c.panel, bordercolor: c.grey, font: { family: c.font, color: c.ink }, align: "left" },
        modebar: { orientation: matchMedia(SMALL_OR_TOUCHED).matches ? "h" : "v", bgcolor: R.alpha(c.paper, 0.85), color: c.muted, activecolor: c.ink },
      },
    };
  }

  /** Words at the bottom right of the figure itself, so that they are saved with it. */
  const corner = (c, text) => ({
    ...{ text: R.text(text), xref: "paper", yref: "paper", x: 1, y: 0, xanchor: "right", yanchor: "bottom" },
    ...{ showarrow: false, xshift: -3, font: { color: c.muted }, bgcolor: R.alpha(c.paper, 0.75) },
  });

  /** A saved figure leaves the page, so it takes along its legend and the credit in its caption. */
  function save(element, format, { traces, layout }) {
    const c = R.colours();
    const credit = element.closest("figure")?.querySelector(".credit")?.textContent;
    const added = credit ? CREDIT_PX : OVERHANG_PX;
    const below = (layout.margin?.b ?? layout.template.layout.margin.b) + added;
    layout.margin = { ...layout.margin, b: below };
    if (credit) layout.annotations.push({ ...corner(c, credit), yshift: -below, font: { size: 9, color: c.muted } });
    if (document.getElementById(`${element.id}-legend`)?.children.length) {
      Object.assign(layout, { showlegend: true, legend: { orientation: "v", yanchor: "top", bgcolor: R.alpha(c.paper, 0.75) } });
    }
    const filename = `${location.pathname.split("/").pop().replace(/\.html$/, "")}-${element.id}`;
    // What the reader zoomed to is in Plotly's own layout, unless the figure keeps its view itself.
    for (const name of ["xaxis", "yaxis"].filter((one) => element.layout[one]?.autorange === false)) {
      layout[name] = { ...layout[name], range: element.layout[name].range, autorange: false };
    }
    if (layout.scene) layout.scene = element.layout.scene;
    const size = { width: element.clientWidth, height: element.clientHeight + added, scale: format === "png" ? 3 : 1 };
    return Plotly.downloadImage({ data: traces, layout }, { format, filename, ...size });
  }

  // One figure a turn, so that the page answers while the rest are drawn.
  let queue = Promise.resolve();
  const inTurn = (work) => {
    const done = queue.then(() => new Promise((go) => setTimeout(go))).then(work);
    queue = done.catch(reportError);
    return queue;
  };

  /** Settles when all that has been asked for so far has been drawn. */
  R.allDrawn = () => queue;

  /**
   * Draw `make(colours)`, which gives {traces, layout, config}, in the element with this id, and
   * again when the theme or the width changes, and for print. A hidden figure waits until it is shown. A static
   * picture in the element is hidden once it is drawn.
   * Returns {element, redraw(), on(plotlyEvent, listener)}. A point whose trace has
   * `meta: {links: [...]}` leads to that address.
   */
  R.figure = (id, make) => {
    const element = document.getElementById(id);
    const listeners = [];
    let waiting = null;
    let width = 0;
    let isPrinting = false;

    function compose(medium) {
      const c = R.colours(medium);
      const { traces, layout = {}, config = {} } = make(c);
      const marks = element.closest("[data-simulated]") ? [corner(c, R.t("simulated"))] : [];
      const annotations = [...(layout.annotations ?? []), ...marks];
      const size = { width: element.clientWidth, height: element.clientHeight };
      // On a touch screen a drag scrolls the page, until a tool is chosen.
      const touch = matchMedia("(pointer: coarse)").matches && !layout.scene ? { dragmode: false } : {};
      const full = { template: template(c, R.pictureFrame(id)?.fontSize ?? 11.5), uirevision: id, ...size, ...layout, ...touch, annotations };
      return { traces, layout: full, config: { ...CONFIG, ...config } };
    }

    function show(medium) {
      const { traces, layout, config } = compose(medium);
      const drawing = Plotly.react(element, traces, layout, config);
      // With these, the figure shrinks with the sheet that it is printed on.
      for (const svg of element.querySelectorAll(".main-svg")) svg.setAttribute("viewBox", `0 0 ${layout.width} ${layout.height}`);
      element.style.setProperty("--shape", `${layout.width} / ${layout.height}`);
      return drawing;
    }

    async function draw() {
      await R.plotly();
      waiting = null;
      if (isPrinting) return;
      width = element.clientWidth;
      if (!width) return;
      await show("screen");
      if (element.dataset.drawn) return;
      element.dataset.drawn = "true";
      R.addButtons(element);
      for (const [event, listener] of listeners) element.on(event, listener);
    }

    const figure = {
      element,
      save: (format) => save(element, format, compose("file")),
      redraw: () => (waiting ??= inTurn(draw)),
      on(event, listener) {
        if (element.dataset.drawn) element.on(event, listener);
        else listeners.push([event, listener]);
        return figure;
      },
    };
    element.figure = figure;
    figure.on("plotly_click", ({ points: [point] }) => {
      const link = point.data.meta?.links?.[point.pointNumber];
      if (link) location.href = link;
    });
    new ResizeObserver(() => element.clientWidth !== width && figure.redraw()).observe(element);
    document.addEventListener("themechange", figure.redraw);
    // The browser prints as soon as this returns, so it cannot wait for its turn.
    addEventListener("beforeprint", () => {
      isPrinting = true;
      if (element.dataset.drawn && element.clientWidth) show("print");
    });
    addEventListener("afterprint", () => ((isPrinting = false), figure.redraw()));
    figure.redraw();
    return figure;
  };

  /** As `R.figure`, for km along against km down, at 1:1 unless `make` gives an `exaggeration`. */
  R.section = (id, make) =>
    R.figure(id, (c) => {
      const { layout = {}, exaggeration = 1, ...rest } = make(c);
      const title = exaggeration === 1 ? R.t("Depth (km)") : R.t("Depth (km), stretched {times} times", { times: exaggeration });
      const downward = layout.yaxis?.range ? {} : { autorange: "reversed" };
      const yaxis = R.axis(title, { scaleanchor: "x", scaleratio: exaggeration, ...downward, ...layout.yaxis });
      return { ...rest, layout: { ...layout, yaxis } };
    });
})();
