// A page shows its pictures first. Plotly is loaded when the reader reaches for one of them.
"use strict";

(() => {
  const OWN = ["plotly.min.js", ...["plot", "names", "map", "picture"].map((name) => `site/figures/${name}.js`)];
  const needs = [...OWN.map((name) => `assets/${name}`), ...JSON.parse(document.currentScript.dataset.needs)];
  const parsed = new Promise((go) => addEventListener("DOMContentLoaded", go));
  const named = new Set([...document.scripts].map((script) => script.src));

  /** Load Plotly, the scripts that drive it, and the page's data, unless its own tags have. */
  R.plotly = async () => {
    await parsed;
    await Promise.all(needs.filter((address) => !named.has(R.root + address)).map(R.load));
    if (R.data.map?.relief) await R.load(R.data.map.relief);
  };

  /**
   * Say over an element that its scripts are loading, or that they could not be.
   * Resolves to whether `loading` went well.
   */
  R.showLoading = async (element, loading) => {
    element.querySelector(":scope > .loading")?.remove();
    const note = R.element("p", { className: "loading", role: "status" }, R.t("Loading…"));
    element.append(note);
    element.ariaBusy = "true";
    try {
      await loading;
      note.remove();
      return true;
    } catch (error) {
      note.textContent = R.t("The interactive view could not be loaded. Click to try again.");
      note.classList.add("failed");
      console.warn(error);
      return false;
    } finally {
      element.ariaBusy = null;
    }
  };

  /** Whether a moving pointer should start the loading: not while it runs, and not after it has failed. */
  R.isFirstHover = (element, event) => event.pointerType === "mouse" && !element.querySelector(":scope > .loading");

  /** Make a click or tap again that came before the figure under it was drawn. */
  R.repeatClick = (element, { pageX, pageY, pointerType }) => {
    const at = { clientX: pageX - scrollX, clientY: pageY - scrollY, bubbles: true };
    const area = element.querySelector(".nsewdrag");
    const { left, right, top, bottom } = area.getBoundingClientRect();
    if (at.clientX < left || at.clientX > right || at.clientY < top || at.clientY > bottom) return;
    area.dispatchEvent(new PointerEvent("pointerdown", { ...at, pointerType }));
    // Plotly makes a click of these.
    for (const type of ["mousemove", "mousedown", "mouseup"]) area.dispatchEvent(new MouseEvent(type, { ...at, detail: 1 }));
  };

  const waking = new Map();

  /** Have Plotly take over the picture in this element. Resolves to whether it has. */
  async function wake(element) {
    if (element.dataset.drawn) return true;
    const draw = async () => (await R.plotly(), await (element.figure ?? (await R.fromPicture(element.id))).redraw());
    if (!element.ariaBusy) waking.set(element, R.showLoading(element, draw()));
    return waking.get(element);
  }

  async function save(element, format) {
    if (await wake(element)) await element.figure.save(format);
  }

  /** Put the buttons that save a figure into its caption. */
  R.addButtons = (element, ...others) => {
    const caption = element.closest("figure")?.querySelector("figcaption");
    if (!caption || caption.querySelector(".save")) return;
    const buttons = ["SVG", "PNG"].map((format) => {
      const ariaLabel = R.t("Save as {format}", { format });
      return R.element("button", { type: "button", ariaLabel, onclick: () => save(element, format.toLowerCase()) }, format);
    });
    caption.prepend(R.element("span", { className: "save" }, ...others, ...buttons));
  };

  /** Have Plotly take over the picture in this element when the reader reaches for it. */
  R.offerPlotly = (element) => {
    // A page that scrolls under a resting pointer, or under a finger, asks for nothing.
    element.addEventListener("pointermove", (event) => R.isFirstHover(element, event) && wake(element));
    element.addEventListener("click", async (event) => {
      if (!element.dataset.drawn && (await wake(element))) R.repeatClick(element, event);
    });
    const explore = async () => {
      await wake(element);
      element.querySelector(".modebar-btn")?.focus();
    };
    R.addButtons(element, R.element("button", { type: "button", className: "zoom", onclick: explore }, R.t("Zoom")));
  };
  document.querySelectorAll(".plot:has(> .picture):not([data-own-script])").forEach(R.offerPlotly);
})();
