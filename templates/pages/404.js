// Point the links of the page for missing addresses at the top of the site, wherever that is.
"use strict";

(async () => {
  const { top, moved } = document.querySelector("main").dataset;
  const path = location.pathname;

  // A host would take such a page for this one, so an event or station called 404 has another name.
  if (/\/(events|releases|stations)\/.+\/404\.html$/.test(path)) return location.replace(`${moved}.html${location.hash}`);

  const isTop = (folder) =>
    new Promise((answer) => {
      const [onload, onerror] = [() => answer(true), () => answer(false)];
      Object.assign(new Image(), { onload, onerror, src: `${location.protocol}//${location.host}${folder}assets/site/logo.svg` });
    });
  async function findTop() {
    const folders = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1)).reverse();
    for (const folder of folders) if (await isTop(folder)) return folder;
    return top || "/";
  }

  const found = top && path.startsWith(top) ? top : await findTop();
  const id = path.match(/\/(?:events|releases)\/.+\/([^/~]+)\.html$/)?.[1];
  for (const link of document.querySelectorAll("a")) {
    link.pathname = found + link.dataset.to;
    if (id && link.dataset.to.endsWith("find.html")) link.search = `q=${id}`;
  }
  document.body.dataset.top = found;
})();
