// Ties the explorer together: whatever the reader changes, all that depends on it follows.
"use strict";

(() => {
  const PLAY_MS = 15000;
  const data = R.data.events;
  const { periods } = data.opening;
  const { view } = S;
  const byId = (id) => document.getElementById(id);
  const [period, turner, scrubber, play] = ["period", "turner", "scrubber", "play"].map(byId);

  S.selected = S.select();
  const [map, along, across] = data.centre ? S.drawSpace() : [];
  const times = S.drawTime();
  for (const figure of [map, along, across, ...times].filter(Boolean)) S.takeKeys(figure);

  const redraw = (...figures) => Promise.all(figures.map((figure) => figure?.redraw()));
  const space = () => redraw(map, along, across);
  // These controls leave the selection as it is, and so need less than everything drawn again.
  const ONLY = {
    ...{ map: () => redraw(map), along: () => redraw(along), across: () => redraw(across), eye: () => {} },
    ...{ azimuth: space, width: space, centre: space, length: space, stretch: space, ellipses: space, shift: space },
    ...{ sort: S.drawTable, page: S.drawTable, three_d: S.drawSolid },
  };

  function showCount() {
    const { catalog, rows, counted } = S.selected;
    const shocks = counted.reduce((sum, row) => sum + (S.counted.count[row] || 1), 0);
    const listed = R.t("{count} of {all} events", { count: R.number(rows.length), all: R.number(data.count) });
    const placed = rows.filter((row) => !Number.isNaN(catalog.y[row])).length;
    const faint = view.text("poor") ? 0 : rows.filter(catalog.isPoor).length;
    const details = [
      placed < rows.length && R.t("{count} with a position", { count: R.number(placed) }),
      faint && R.t("{count} of poor grade are faint", { count: R.number(faint) }),
      shocks && R.t("{count} more, with no position or timed reading, count as activity", { count: R.number(shocks) }),
    ];
    byId("selected").replaceChildren(
      R.element("b", {}, listed),
      ...details.filter(Boolean).map((text) => ` · ${text}`),
    );
    byId("trouble").textContent = S.filterTroubles().join(" ");
  }

  /** A printout has no controls, so it says what they were set to. */
  function showPrintedView() {
    const { catalog, filters } = S.selected;
    const widthKm = view.number("width");
    const parts = [
      `${R.t("Solution")}: ${catalog.title}`,
      view.text("shift") && `${R.t("Draw shifts from")}: ${S.catalog(view.text("shift")).title}`,
      ...filters.map(({ words }) => words),
      widthKm > 0 && R.t("Sections {km} km wide", { km: widthKm }),
      decodeURI(location.href),
    ];
    byId("printed-view").textContent = parts.filter(Boolean).join(" · ");
  }
  addEventListener("beforeprint", showPrintedView);

  const periodTimes = ({ start, end }) => ({
    from: start === null ? "" : S.controlTime(start),
    to: end === null ? "" : S.controlTime(end),
  });

  /** The sliders and the list of periods are other ways to set the same controls. */
  function showHelpers() {
    const [from, to] = S.span();
    const until = view.time("until");
    scrubber.value = until === undefined ? 1 : (until - from) / (to - from);
    scrubber.ariaValueText = byId("until").textContent =
      until === undefined ? R.t("The whole time") : S.controlTime(until);
    turner.value = (((view.number("azimuth") ?? 0) % 360) + 360) % 360;
    const isChosen = (span) => ["from", "to"].every((name) => R.readDate(span[name]) === view.time(name));
    const chosen = periods.map(periodTimes).findIndex(isChosen);
    if (period) period.selectedIndex = chosen + 1;
  }

  function showAll() {
    showCount();
    S.showKey();
    S.drawTable();
    return Promise.all([redraw(map, along, across, ...times), S.drawSolid()]);
  }

  view.follow((names) => {
    showHelpers();
    if (names.every((name) => name in ONLY)) return Promise.all(names.map((name) => ONLY[name]()));
    S.selected = S.select();
    if (view.text("page") !== "1") view.set({ page: null });
    return showAll();
  });

  function showUntil(share) {
    const [from, to] = S.span();
    return view.set({ until: share < 1 ? S.writeTime(from + share * (to - from)).slice(0, 19) : null });
  }

  let run = null; // the playing that is under way
  function setPlaying(playing) {
    play.ariaPressed = playing;
    play.textContent = playing ? R.t("Pause") : R.t("Play");
    return (run = playing ? {} : null);
  }

  /** Each frame waits for the last to be drawn, so a slow computer shows fewer and is no later. */
  async function playOn() {
    const own = setPlaying(true);
    const start = performance.now() - (scrubber.valueAsNumber % 1) * PLAY_MS;
    while (run === own) {
      const share = (performance.now() - start) / PLAY_MS;
      if (share >= 1) setPlaying(false);
      await showUntil(share);
      await new Promise(requestAnimationFrame);
    }
  }

  play.onclick = () => (run ? setPlaying(false) : playOn());
  scrubber.oninput = () => (setPlaying(false), showUntil(scrubber.valueAsNumber));
  turner.oninput = () => view.set({ azimuth: turner.value });
  byId("reset-view").onclick = () => (setPlaying(false), view.reset());
  period?.addEventListener("change", () => {
    view.set({ ...periodTimes(periods[period.selectedIndex - 1] ?? { start: null, end: null }), until: null });
  });

  document.addEventListener("themechange", S.showKey);

  // These three may have been used while the scripts were loading.
  const [early, turned, scrubbed] = [period?.selectedIndex, turner.value !== turner.defaultValue && turner.value, scrubber.valueAsNumber];
  if (early) view.set(periodTimes(periods[early - 1]));
  if (turned) view.set({ azimuth: turned });
  if (scrubbed < 1) showUntil(scrubbed);
  if (S.selected.isFiltered) byId("filters").open = true;
  showHelpers();
  Promise.resolve(map?.redraw()).then(() => (byId("explorer").dataset.live = Math.round(performance.now())));
  S.ready = showAll().then(() => (byId("explorer").dataset.ready = Math.round(performance.now())));
})();
