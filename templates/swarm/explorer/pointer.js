// Pointing at an event names it, and rings it in every figure. A click leads to its page.
"use strict";

(() => {
  const REACH_PX = { mouse: 7, pen: 10, touch: 18 };
  const card = R.element("a", { className: "event-card", hidden: true });
  const shown = new Map(); // a figure's element -> its {view, rows, x, y} and ring
  let pointer = "mouse";
  document.getElementById("explorer").append(card);

  const areaOf = (element) => element.querySelector(".nsewdrag")?.getBoundingClientRect();

  function rowAt(element, { clientX, clientY }) {
    const [area, { view, rows, x, y }] = [areaOf(element), shown.get(element)];
    if (!area || clientX < area.left || clientX > area.right || clientY < area.top || clientY > area.bottom)
      return undefined;
    const [across, down] = S.pixels(view);
    let [nearest, least] = [undefined, REACH_PX[pointer] ** 2];
    for (const row of rows) {
      // Of the events under the pointer itself, the one in front is meant.
      const distance = Math.max(
        (area.left + across(x[row]) - clientX) ** 2 + (area.top + down(y[row]) - clientY) ** 2,
        2,
      );
      if (distance <= least) [nearest, least] = [row, distance];
    }
    return nearest;
  }

  /** Ring an event in each figure that shows it; with no row, ring none. */
  S.ring = (row) => {
    for (const [element, { view, rows, x, y, ring }] of shown) {
      const area = row !== undefined && rows.includes(row) && areaOf(element);
      ring.hidden = !area;
      if (!area) continue;
      const [across, down] = S.pixels(view);
      const corner = element.getBoundingClientRect();
      ring.style.left = `${area.left - corner.left + across(x[row])}px`;
      ring.style.top = `${area.top - corner.top + down(y[row])}px`;
    }
  };

  /** The 90% errors, which are the source's where the position is. */
  function errors(catalog, row) {
    const [major, top, bottom] = ["ellipse_major_km", "depth_min_km", "depth_max_km"].map((name) => catalog.values(name)[row]);
    const parts = [
      major >= 0 && R.t("epicenter ± {km} km", { km: R.number(major, major < 1 ? 2 : 1) }),
      bottom >= top && R.t("depth {top} to {bottom} km", { top: R.number(top, 1), bottom: R.number(bottom, 1) }),
    ].filter(Boolean);
    return parts.length ? `90%: ${parts.join(", ")}` : "";
  }

  /** A few lines of plain text about an event. */
  S.describe = (row) => {
    const { catalog } = S.selected;
    const cell = (name, decimals) => S.cell(catalog, name, row, decimals);
    const known = (name, text) => S.word(catalog, name, row) && text;
    const colour = S.view.text("colour");
    const ours = catalog.key === "~published" ? R.t("Ours") : catalog.title;
    const whose = S.word(catalog, "status", row) === "source" ? R.local(R.data.events.source_name) : ours;
    const size = R.t("M {magnitude}, depth {depth} km", { magnitude: cell("magnitude", 1), depth: cell("depth_km", 1) });
    return [
      `${cell("time")} ${R.data.events.time_zone}`,
      size + (known("depth_method", ` (${cell("depth_method")})`) || ""),
      errors(catalog, row),
      known("event_type", cell("event_type")),
      !["time", "magnitude", "depth_km", "depth_method", "quality"].includes(colour) && `${S.columnTitle(colour)}: ${cell(colour)}`,
      R.t("Position: {whose}", { whose }) + (known("quality", ` · ${R.t("Grade")} ${cell("quality")}`) || ""),
      S.eventId(row),
    ].filter(Boolean);
  };

  function show(row, { clientX = 0, clientY = 0 } = {}) {
    S.ring(row);
    card.hidden = row === undefined;
    if (card.hidden) return;
    card.replaceChildren(...S.describe(row).map((line) => R.element("span", {}, line)));
    const page = pointer !== "mouse" && S.eventPage(row);
    if (page) card.href = page;
    else card.removeAttribute("href");
    card.style.left = `${Math.max(Math.min(clientX + 14, innerWidth - card.offsetWidth - 20), 0)}px`;
    card.style.top = `${clientY + card.offsetHeight + 24 > innerHeight ? clientY - card.offsetHeight - 14 : clientY + 14}px`;
  }

  /** The rows that a figure shows. */
  S.rowsIn = (element) => shown.get(element)?.rows ?? [];

  /** Name an event in a figure, as if it were pointed at; with no row, name none. */
  S.point = (element, row) => {
    S.ring(row);
    const { left, top } = (row === undefined ? element : shown.get(element).ring).getBoundingClientRect();
    show(row, { clientX: left + 10, clientY: top + 10 });
  };

  function listen(element) {
    let followed = false; // Plotly repeats the browser's click
    element.addEventListener(
      "pointerdown",
      (event) => ([pointer, followed] = [event.pointerType || "mouse", false]),
      true,
    );
    element.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && pointer === "mouse" && show());
    element.addEventListener("pointermove", (event) => {
      if (event.pointerType !== "mouse") return;
      pointer = "mouse";
      const row = event.buttons ? undefined : rowAt(element, event);
      element.classList.toggle("on-event", row !== undefined && !!S.eventPage(row));
      show(row, event);
    });
    // A finger hides what it points at, so a tap shows the card, and the card is the link.
    element.addEventListener("click", (event) => {
      const row = rowAt(element, event);
      if (pointer !== "mouse") show(row, event);
      else if (row !== undefined && S.eventPage(row) && !followed) [followed, location.href] = [true, S.eventPage(row)];
    });
  }

  addEventListener("scroll", () => show(), { passive: true });
  S.view.follow(() => show());

  /** As `S.cloud`, for the selected events in the figure `id`, which the reader can then point at. */
  S.eventCloud = (c, id, view, { x, y, rows = S.selected.rows, ...rest }) => {
    const element = document.getElementById(id);
    const look = S.look(c, R.pictureFrame(id).scale);
    const cloud = S.cloud(c, view, { rows, x, y, look, ...rest });
    if (!shown.has(element)) listen(element);
    const ring = shown.get(element)?.ring ?? R.element("span", { className: "ring", hidden: true });
    element.after(ring);
    shown.set(element, { view, rows: cloud.rows, x, y, ring });
    element.dataset.events = String(cloud.rows.length);
    return cloud;
  };
})();
