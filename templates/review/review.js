// Show each finding, take the curator's decision on it, and save the accepted rows as an edits table.
"use strict";

(() => {
  const { table, findings } = Desk.data;
  const { decisions, form } = Desk;
  const SETTLED = ["accepted", "dismissed"];
  const byId = document.getElementById.bind(document);
  const listed = new Map(findings.map((finding, place) => [finding.key, { ...finding, place }]));
  const applied = decisions.isOutdated() ? 0 : decisions.clearApplied();
  let current;

  /** What was decided on findings that this review lacks comes first, since it is still to be saved. */
  function entries() {
    const detail = "This review no longer finds this. Your rows are still saved with the others, unless you take them back.";
    const left = decisions.all().filter(({ key, isAccepted }) => isAccepted && !listed.has(key));
    return [...left.map(({ key, title }) => ({ key, title, detail, kind: "no longer found", proposals: [], subjects: [] })), ...listed.values()];
  }

  /** The first fault in a finding's rows, beside the study's table and the other decisions. */
  function faultIn(rows, others) {
    if (!rows.length) return { message: "There is no row. Add one, or dismiss the finding." };
    for (const [place, row] of rows.entries()) {
      const [cell, message] = Desk.faultOf(row, [...table.rows, ...others, ...rows.toSpliced(place, 1)]) ?? [];
      if (cell) return { place, cell, message };
    }
    return null;
  }

  function csvCell(text = "") {
    // A spreadsheet would run such a cell as a formula. The apostrophe is taken off in reading.
    const safe = /^'*[=+\-@\t\r]/.test(text) && Number.isNaN(Number(text)) ? `'${text}` : text;
    return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  }

  function csv(rows) {
    const lines = [table.columns, ...rows.map((row) => table.columns.map((name) => row[name]))];
    return lines.map((cells) => `${cells.map((cell) => csvCell(cell)).join(",")}\n`).join("");
  }

  function stateOf(decision, faulty) {
    if (!decision) return "";
    if (!decision.isAccepted) return "changed, not accepted";
    if (faulty.has(decision.key)) return "needs mending";
    return decision.rows.every(({ action }) => action === "dismiss") ? "dismissed" : "accepted";
  }

  function showList(all, faulty) {
    const [kind, states] = [byId("kind").value, new Map(all.map((one) => [one.key, stateOf(one, faulty)]))];
    const items = entries().filter((entry) => !kind || entry.kind === kind || entry.place === undefined).map((entry) => {
      const words = states.get(entry.key) ?? "";
      const state = R.element("b", { className: SETTLED.includes(words) ? "settled" : "" }, words);
      const name = R.element("small", {}, entry.place === undefined ? entry.kind : `${entry.place + 1}. ${entry.kind}`, state);
      const button = R.element("button", { ariaCurrent: String(entry.key === current?.key), onclick: () => show(entry) }, name, entry.title);
      return R.element("li", {}, button);
    });
    const hadFocus = byId("findings").contains(document.activeElement);
    byId("findings").replaceChildren(...items);
    if (hadFocus) byId("findings").querySelector("[aria-current=true]")?.focus();
  }

  function showNotices(all, faulty) {
    const left = all.filter(({ key, isAccepted }) => isAccepted && !listed.has(key)).length;
    const drafts = all.filter(({ key, isAccepted }) => !isAccepted && listed.has(key) && key !== current?.key).length;
    const notices = [
      decisions.isOutdated() && "A newer review of this study has been opened. Reload, or save from that page: your decisions are there too.",
      !decisions.areKept() && "This browser does not keep your decisions. Save before you close or reload the page.",
      faulty.size && `Decisions that need mending before you can save: ${faulty.size}.`,
      applied && `Decisions that are now in ${table.name}: ${applied}.`,
      left && `Decisions whose findings are no longer found: ${left}. They head the list, and are still saved.`,
      drafts && `Findings that you changed but did not accept: ${drafts}. They are not saved.`,
    ];
    byId("notices").replaceChildren(...notices.filter(Boolean).map((text) => R.element("p", {}, text)));
  }

  function showDecisions() {
    const [all, rows] = [decisions.all(), decisions.newRows()];
    const faulty = new Set(all.filter((one) => one.isAccepted && faultIn(one.rows, rows)).map(({ key }) => key));
    const isAccepted = !!current && !!decisions.get(current.key)?.isAccepted;
    byId("rows").value = csv(rows);
    byId("save").disabled = !rows.length || faulty.size > 0 || decisions.isOutdated();
    byId("save").textContent = `Save ${table.name} (${rows.length} new)`;
    byId("withdraw").hidden = !current || !decisions.get(current.key);
    byId("dismissal").hidden = isAccepted || !current?.subjects.length;
    if (isAccepted) form.mark(faultIn(form.rows(), decisions.newRows(current.key)));
    showList(all, faulty);
    showNotices(all, faulty);
  }

  const signed = (rows) => rows.map((row) => ({ ...row, by: row.by || byId("by").value.trim() }));

  function show(entry) {
    current = entry;
    byId("finding").hidden = !entry;
    if (!entry) return showDecisions();
    byId("title").textContent = entry.title;
    byId("detail").textContent = entry.detail;
    form.show(decisions.get(entry.key)?.rows ?? signed(entry.proposals));
    form.mark(null);
    byId("evidence").replaceChildren(byId(`evidence-${entry.place}`)?.content.cloneNode(true) ?? "");
    if (byId("residuals")) R.offerPlotly(byId("residuals"));
    showDecisions();
    byId("findings").querySelector("[aria-current=true]")?.scrollIntoView({ block: "nearest" });
    document.querySelector("article").scrollTop = 0;
  }

  function showNext() {
    const rest = entries().filter(({ kind }) => !byId("kind").value || kind === byId("kind").value);
    show(rest[rest.findIndex(({ key }) => key === current.key) + 1] ?? current);
  }

  function keep(rows, isAccepted) {
    const madeMs = decisions.get(current.key)?.madeMs ?? Date.now();
    decisions.set(current.key, { title: current.title, rows, isAccepted, madeMs });
  }

  function accept(rows) {
    form.show(signed(rows));
    const fault = faultIn(form.rows(), decisions.newRows(current.key));
    if (fault) return form.mark(fault)?.focus();
    keep(form.rows(), true);
    showNext();
  }

  // The second click of a double click, or a held key, would decide on a finding that has not been seen.
  let clicked;
  const ignore = (event) => (event.preventDefault(), event.stopImmediatePropagation());
  addEventListener("click", (event) => (event.detail > 1 && clicked !== current ? ignore(event) : (clicked = current)), true);
  byId("decision").addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && ignore(event));

  byId("decision").onsubmit = (event) => (event.preventDefault(), accept(form.rows()));
  byId("dismiss").onclick = () => {
    const reason = byId("why").value.trim();
    accept(current.subjects.map((cells) => ({ ...cells, action: "dismiss", value: current.kind, reason })));
  };
  byId("why").onkeydown = (event) => event.key === "Enter" && !event.isComposing && (ignore(event), event.repeat || byId("dismiss").click());
  byId("skip").onclick = showNext;
  byId("add").onclick = () => form.add(signed([{ ...current.subjects[0], action: "note" }])[0]);
  byId("withdraw").onclick = () => {
    decisions.set(current.key, null);
    show(listed.get(current.key) ?? entries()[0]);
  };
  byId("evidence").onclick = ({ target }) => target.dataset.cells && form.add(signed([JSON.parse(target.dataset.cells)])[0]);
  form.onChange(() => {
    keep(form.rows(), !!decisions.get(current.key)?.isAccepted);
    form.mark(null);
    showDecisions();
  });
  // The name signs what is decided from now on.
  byId("by").value = decisions.setting("by") ?? "";
  byId("by").oninput = () => {
    const [before, by] = [decisions.setting("by") ?? "", byId("by").value.trim()];
    decisions.setSetting("by", by);
    if (!current || decisions.get(current.key)?.isAccepted) return;
    form.show(form.rows().map((row) => (row.by === before ? { ...row, by } : row)));
    if (decisions.get(current.key)) keep(form.rows(), false);
  };
  byId("save").onclick = () => {
    showDecisions();
    // Without the byte-order mark, Excel misreads Japanese.
    if (!byId("save").disabled) R.download(table.name, `\ufeff${csv([...table.rows, ...decisions.newRows()])}`, "text/csv");
  };
  byId("kind").append(...[...new Set(findings.map((finding) => finding.kind))].map((kind) => new Option(kind)));
  byId("kind").onchange = () => show(entries().find(({ kind }) => !byId("kind").value || kind === byId("kind").value));

  // Another tab may have decided meanwhile.
  function catchUp() {
    const rows = current && (decisions.get(current.key)?.rows ?? null);
    if (rows && JSON.stringify(rows) !== JSON.stringify(form.rows())) form.show(rows);
    showDecisions();
  }
  addEventListener("storage", catchUp);
  addEventListener("beforeunload", (event) => !decisions.areKept() && decisions.newRows().length && event.preventDefault());

  show(entries().find(({ key }) => listed.has(key) && !decisions.get(key)?.isAccepted) ?? entries()[0]);
})();
