// The curator's decisions, each kept by the browser under its finding, so that all tabs and reviews share them.
"use strict";

(() => {
  const { study, table, made_ms: madeMs } = Desk.data;
  const STUDY = `reprocess review ${study}`;
  const FINDING = `${STUDY}/finding/`;
  const unkept = new Map(); // what the browser would not take

  function read(key) {
    try {
      return unkept.has(key) ? unkept.get(key) : JSON.parse(localStorage.getItem(key));
    } catch {
      return null;
    }
  }

  function write(key, value) {
    try {
      if (value === null) localStorage.removeItem(key);
      else localStorage.setItem(key, JSON.stringify(value));
      unkept.delete(key);
    } catch {
      unkept.set(key, value);
    }
  }

  function keys() {
    try {
      return [...new Set([...Object.keys(localStorage), ...unkept.keys()])];
    } catch {
      return [...unkept.keys()];
    }
  }

  const isInTable = (row) => table.rows.some((other) => Desk.isSameEdit(row, other));

  Desk.decisions = {
    get: (key) => read(FINDING + key),
    set: (key, decision) => write(FINDING + key, decision),
    all: () =>
      keys()
        .filter((key) => key.startsWith(FINDING) && read(key))
        .map((key) => ({ ...read(key), key: key.slice(FINDING.length) }))
        .sort((a, b) => a.madeMs - b.madeMs),
    setting: (name) => read(`${STUDY}/${name}`),
    setSetting: (name, value) => write(`${STUDY}/${name}`, value),
    areKept: () => !unkept.size,
    /** A later review may have more edits in its table, which this page would save over. */
    isOutdated: () => Desk.decisions.setting("newest") > madeMs,

    /** The accepted rows that the study's table lacks. Two findings may lead to one edit, which is made once. */
    newRows(except) {
      const accepted = Desk.decisions.all().filter(({ key, isAccepted }) => isAccepted && key !== except);
      const rows = accepted.flatMap((decision) => decision.rows).filter((row) => !isInTable(row));
      return rows.filter((row, place) => rows.findIndex((other) => Desk.isSameEdit(row, other)) === place);
    },

    /** Forget the decisions that the study's table now holds, and count them. */
    clearApplied() {
      const applied = Desk.decisions.all().filter(({ rows, isAccepted }) => isAccepted && rows.length && rows.every(isInTable));
      for (const { key } of applied) Desk.decisions.set(key, null);
      return applied.length;
    },
  };

  // Version 0.2 kept all decisions in one entry, by their places in its list.
  const former = read(STUDY);
  for (const [place, rows] of former?.accepted ?? []) {
    const title = JSON.parse(former.edition)[1][place];
    const key = Desk.data.findings.find((finding) => finding.title === title)?.key ?? title;
    Desk.decisions.set(key, { title, rows: rows.map((row) => ({ ...row, by: former.by })), isAccepted: true, madeMs: place });
  }
  if (former) write(STUDY, null);
  if (!Desk.decisions.isOutdated()) Desk.decisions.setSetting("newest", madeMs);
})();
