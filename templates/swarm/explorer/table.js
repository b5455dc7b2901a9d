// The table of the selected events, sorted and in pages, and their download.
"use strict";

(() => {
  const FORMULA = /^'*[=+\-@\t\r]/;
  const data = R.data.events;
  const { view } = S;
  const table = document.getElementById("event-table");
  const headings = [...table.tHead.rows[0].cells];
  const extra = headings.at(-1); // shows the column that gives the colour, if no other does
  const [previous, next] = ["previous-page", "next-page"].map((id) => document.getElementById(id));
  const pageRows = Number(table.dataset.rows);

  /** All rows in the order of a column, falling if "-" precedes its name. The unknown come last. */
  const orderOf = R.cached((catalog) =>
    R.cached((sort) => {
      const sign = sort.startsWith("-") ? -1 : 1;
      const keys = catalog
        .values(sort.replace(/^-/, ""))
        .map((value) => (Number.isNaN(value) ? Infinity : sign * value));
      return S.indices(data.count).sort((a, b) => keys[a] - keys[b] || a - b);
    }),
  );

  /** The selected rows in the table's order. */
  function sorted() {
    const isSelected = new Uint8Array(data.count);
    for (const row of S.selected.rows) isSelected[row] = 1;
    return orderOf(S.selected.catalog)(view.text("sort")).filter((row) => isSelected[row]);
  }

  S.sorted = sorted;

  function tableRow(row) {
    const cells = headings
      .filter((heading) => !heading.hidden)
      .map(({ className, dataset: { column, decimals } }) => {
        const text = S.cell(S.selected.catalog, column, row, decimals && Number(decimals));
        if (column !== "event_id") return R.element("td", { className }, text);
        return R.element(
          "th",
          { scope: "row" },
          S.eventPage(row) ? R.element("a", { href: S.eventPage(row) }, text) : text,
        );
      });
    const [on, off] = [() => S.ring(row), () => S.ring()];
    return R.element("tr", { onmouseenter: on, onmouseleave: off }, ...cells);
  }

  function showHeadings() {
    const [colour, sort] = [view.text("colour"), view.text("sort")];
    extra.hidden = headings.some((heading) => heading !== extra && heading.dataset.column === colour);
    extra.dataset.column = colour;
    extra.firstChild.textContent = S.columnTitle(colour);
    for (const heading of headings) {
      const { column } = heading.dataset;
      heading.ariaSort = sort === column ? "ascending" : sort === `-${column}` ? "descending" : null;
    }
  }

  S.drawTable = () => {
    showHeadings();
    const rows = sorted();
    const pages = Math.max(Math.ceil(rows.length / pageRows), 1);
    const page = Math.min(Math.max(Math.floor(view.number("page") ?? 1), 1), pages);
    table.tBodies[0].replaceChildren(...Array.from(rows.subarray((page - 1) * pageRows, page * pageRows), tableRow));
    document.getElementById("page-number").textContent = R.t("Page {page} of {pages}", {
      page: R.number(page),
      pages: R.number(pages),
    });
    Object.assign(previous, { disabled: page === 1, onclick: () => view.set({ page: page - 1 }) });
    Object.assign(next, { disabled: page === pages, onclick: () => view.set({ page: page + 1 }) });
  };

  for (const heading of headings) {
    const onclick = () =>
      view.set({ sort: (heading.ariaSort === "ascending" ? "-" : "") + heading.dataset.column, page: null });
    heading.append(R.element("button", { type: "button", onclick }, ...heading.childNodes));
  }

  /** Text as the site's own CSV files hold it: a spreadsheet would run a cell that starts like a formula. */
  function csvText(text) {
    const safe = FORMULA.test(text) ? `'${text}` : text;
    return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  }

  function csvTime(ms) {
    const microseconds = Math.min(Math.round((ms - Math.floor(ms)) * 1000), 999);
    return `${S.writeTime(ms)}${String(microseconds).padStart(3, "0")}Z`;
  }

  function csvCell({ kind, names = [], values }, row) {
    if (Number.isNaN(values[row])) return "";
    if (kind === "time") return csvTime(values[row]);
    return kind === "text" ? csvText(names[values[row]]) : values[row];
  }

  document.getElementById("download-selection").onclick = () => {
    const { catalog } = S.selected;
    const columns = catalog.names.map(catalog.column);
    const lines = Array.from(sorted(), (row) => columns.map((column) => csvCell(column, row)).join(","));
    const text = `${[catalog.names.map(csvText).join(","), ...lines].join("\n")}\n`;
    const mark = data.simulated && !data.study.includes("simulated") ? "-simulated" : "";
    const byteOrderMark = /[^\0-\x7f]/.test(text) ? "\ufeff" : ""; // Excel needs it to read Japanese
    R.download(`${data.study}${mark}-${catalog.key.replace("~", "")}-selection.csv`, byteOrderMark + text, "text/csv");
  };
})();
