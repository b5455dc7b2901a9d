// A list of several pages is sorted as a whole. All its rows are loaded when a heading is first chosen.
"use strict";

(() => {
  const table = document.querySelector("table[data-all-rows]");
  const pager = document.getElementById("pager");
  const { allRows, pageRows } = table.dataset;
  let rows;

  function showPage(page) {
    const count = Math.ceil(rows.length / +pageRows);
    const turn = (text, to) =>
      R.element("button", { type: "button", className: "button", disabled: to < 1 || to > count, onclick: () => showPage(to) }, text);
    const where = R.t("Page {page} of {pages}", { page: R.number(page), pages: R.number(count) });
    pager.replaceChildren(turn(R.t("Previous"), page - 1), R.element("span", { role: "status" }, where), turn(R.t("Next"), page + 1));
    table.querySelector("tbody").replaceChildren(...rows.slice((page - 1) * +pageRows, page * +pageRows));
  }

  R.sortsBy(table, async (heading) => {
    pager.ariaBusy = "true";
    try {
      await R.load(allRows);
    } catch {
      pager.replaceChildren(R.element("span", { role: "alert" }, R.t("The other pages could not be loaded, so the list is not sorted.")));
      return;
    } finally {
      pager.ariaBusy = null;
    }
    rows = R.sortRows(heading, rows ?? [...R.element("tbody", { innerHTML: R.data[allRows] }).rows]);
    document.querySelector(".steps").hidden = true; // they lead to pages in the order of time
    showPage(1);
  });
})();
