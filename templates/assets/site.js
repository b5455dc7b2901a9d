// What every page needs: its address, language and theme, and a few helpers, all under `R`.
// These are plain scripts, not modules, because modules do not load from file://.
"use strict";

const R = /** @type {Site} */ ({
  data: {}, // filled by the scripts under data/
  words: {}, // filled by the language's catalog
  loaded: {},
  language: document.documentElement.lang,
  root: new URL("../../", /** @type {HTMLScriptElement} */ (document.currentScript).src).href,
});
// A site's first or only language is at its top.
R.home = location.href.startsWith(`${R.root}${R.language}/`) ? `${R.root}${R.language}/` : R.root;

/** `text` in the page's language, with each {name} replaced by its value. */
R.t = (text, values = {}) =>
  (Object.hasOwn(R.words, text) ? R.words[text] : text).replace(/\{(\w+)\}/g, (all, name) => values[name] ?? all);

/** A curator's text, which is a string or has one for each language. */
R.local = (text) => (typeof text === "string" ? text : text[R.language] || text.en || text.ja);

R.number = (value, digits = 0) =>
  Number.isFinite(value)
    ? value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" })
    : "–";

/** `make(key)`, worked out once for each key. */
R.cached = (make) => {
  const made = new Map();
  return (key) => (made.has(key) ? made : made.set(key, make(key))).get(key);
};

/** A new element. Children that are strings stay text. */
R.element = (tag, properties = {}, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};

/** Run a script of the site, once. Scripts run in the order in which they were asked for. */
R.load = (address) =>
  (R.loaded[address] ??= new Promise((onload, fail) => {
    const onerror = () => (delete R.loaded[address], fail(new Error(`${address} could not be loaded`)));
    document.head.append(R.element("script", { src: new URL(address, R.root), async: false, onload, onerror }));
  }));

/** Hand the reader a file: `content` is text or a Blob. */
R.download = (name, content, type = "text/plain") => {
  const href = URL.createObjectURL(new Blob([content], { type }));
  R.element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
};

/** Rows in the order of a heading's column, which turns round each time. Empty cells come last. */
R.sortRows = (heading, rows) => {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.children) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const keyed = rows.map((row) => {
    const text = row.cells[heading.cellIndex].textContent.trim().replace(/^–$/, "");
    return { row, text, value: Number(text.replaceAll(",", "")) };
  });
  const { compare } = new Intl.Collator("en", { numeric: true });
  keyed.sort((a, b) => +!a.text - +!b.text || sign * (a.value - b.value || compare(a.text, b.text)));
  return keyed.map(({ row }) => row);
};

/** Make each heading of a table a button that calls `sort(heading)`. */
R.sortsBy = (table, sort) => {
  for (const heading of table.querySelectorAll("thead th")) {
    heading.append(R.element("button", { type: "button", onclick: () => sort(heading) }, ...heading.childNodes));
  }
};

(() => {
  const KEY = "reprocess.scheme";
  const systemDark = matchMedia("(prefers-color-scheme: dark)");

  function remembered(scheme) {
    try {
      if (scheme) localStorage.setItem(KEY, scheme);
      return localStorage.getItem(KEY);
    } catch {
      return scheme; // storage is switched off
    }
  }

  function showScheme(scheme) {
    const chosen = scheme ?? remembered() ?? (systemDark.matches ? "slate" : "default");
    if (document.body.dataset.mdColorScheme === chosen) return;
    document.body.dataset.mdColorScheme = chosen;
    document.dispatchEvent(new Event("themechange"));
  }

  document.documentElement.classList.replace("no-js", "js");
  showScheme();
  systemDark.addEventListener("change", () => showScheme());
  addEventListener("beforeprint", () => {
    showScheme("default");
    for (const link of document.querySelectorAll("a[download]")) link.dataset.address = decodeURI(link.href);
  });
  addEventListener("afterprint", () => showScheme());

  const toggle = document.getElementById("theme");
  toggle.hidden = false;
  toggle.onclick = () => showScheme(remembered(document.body.dataset.mdColorScheme === "slate" ? "default" : "slate"));

  // The other language opens on the same view.
  const twin = document.getElementById("language");
  twin?.addEventListener("click", () => Object.assign(twin, { search: location.search, hash: location.hash }));

  addEventListener("DOMContentLoaded", () => {
    for (const table of document.querySelectorAll("table.sortable")) {
      const body = table.querySelector("tbody");
      R.sortsBy(table, (heading) => body.append(...R.sortRows(heading, [...body.rows])));
    }
  });
})();
