// A study's page: folded panels, and the scripts that wait until the reader wants them.
"use strict";

(() => {
  const started = new Map();

  /** Load Plotly and then these scripts, once, and wait for what they draw. Resolves to whether all went well. */
  function start(element, addresses, drawn = () => undefined) {
    if (!started.has(element)) {
      const [data, ...scripts] = JSON.parse(addresses);
      const load = async () => {
        await Promise.all([R.plotly(), R.load(data)]);
        await Promise.all(scripts.map(R.load));
        await drawn();
      };
      started.set(element, R.showLoading(element, load()).then((went) => went || (started.delete(element), false)));
    }
    return started.get(element);
  }

  // A figure with no picture is wanted as soon as it can be seen.
  for (const panel of document.querySelectorAll("[data-scripts]")) {
    const watcher = new IntersectionObserver(
      (entries) => entries.some((entry) => entry.isIntersecting) && start(panel, panel.dataset.scripts),
    );
    for (const figure of panel.querySelectorAll(".plot-later")) watcher.observe(figure);
    panel.addEventListener("click", () => start(panel, panel.dataset.scripts));
  }

  // A menu that shows one of an element's children.
  for (const menu of document.querySelectorAll("select[data-shows]")) {
    const children = document.getElementById(menu.dataset.shows).querySelectorAll(":scope > *");
    const show = () => children.forEach((child, i) => (child.hidden = i !== menu.selectedIndex));
    menu.onchange = show;
    show();
  }

  const explorer = document.querySelector("[data-on-reach]");
  if (explorer) {
    const reach = () => start(explorer, explorer.dataset.onReach, () => S.ready);
    // A finger that only scrolls the page asks for nothing.
    explorer.addEventListener("pointermove", (event) => R.isFirstHover(explorer, event) && reach());
    for (const event of ["focusin", "input"]) explorer.addEventListener(event, reach);
    // What is clicked before it can answer is clicked again once it can.
    explorer.addEventListener("click", async (event) => {
      const target = /** @type {HTMLElement} */ (event.target);
      const plot = target.closest("[data-own-script]:not([data-drawn])");
      const isEarly = typeof S === "undefined" || !S.ready;
      if (!(await reach())) return;
      if (plot) R.repeatClick(plot, event);
      else if (isEarly && target.matches("button")) target.click();
    });
    for (const plot of explorer.querySelectorAll("[data-own-script]")) {
      plot.tabIndex = 0;
      plot.role = "application";
      plot.setAttribute("aria-labelledby", `${plot.id}-caption`);
      plot.setAttribute("aria-describedby", "keys");
    }
    // On a narrow screen the filters would push the map out of sight.
    if (matchMedia("(max-width: 60em)").matches) document.getElementById("filters").open = false;
    if (location.search) reach();
  }

  function unfold() {
    const target = document.getElementById(location.hash.slice(1));
    for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    (target?.parentElement.matches(".fold") ? target.parentElement : target)?.scrollIntoView();
  }
  addEventListener("hashchange", unfold);
  addEventListener("click", ({ target }) => target instanceof Element && target.closest("a")?.href === location.href && unfold());
  if (location.hash) unfold();

  // What is folded away on the screen is printed too.
  addEventListener("beforeprint", () => {
    const folded = [...document.querySelectorAll("details")].filter((one) => !one.open && one.closest(".fold, #periods"));
    for (const details of folded) details.open = true;
    addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
  });
})();
