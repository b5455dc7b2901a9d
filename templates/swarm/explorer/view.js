// The reader's view. It lives in the controls of one form, and is kept in the page's address.
"use strict";

(() => {
  const form = document.getElementById("view");
  const controls = /** @type {Control[]} */ ([...form.elements]).filter((control) => control.name);
  const named = new Map(controls.map((control) => [control.name, control]));
  const listeners = [];

  const read = (control) => (control.type === "checkbox" ? (control.checked ? "1" : "") : control.value);

  function write(control, text) {
    if (control.type === "checkbox") control.checked = text === "1";
    else if (!control.options || [...control.options].some((option) => option.value === text)) control.value = text;
  }

  // The reader may have changed a control while this script was loading.
  function initial(control) {
    if (control.type === "checkbox") return control.defaultChecked ? "1" : "";
    const options = control.options && [...control.options];
    return options ? (options.find((option) => option.defaultSelected) ?? options[0]).value : control.defaultValue;
  }
  const defaults = new Map(controls.map((control) => [control.name, initial(control)]));
  for (const [name, text] of new URLSearchParams(location.search)) {
    if (named.has(name)) write(named.get(name), text);
  }

  // Browsers limit how often an address may change, so it waits for a slider to rest.
  let timer;
  function keepInAddress() {
    const changed = controls.filter((control) => read(control) !== defaults.get(control.name));
    const address = new URL(location.href);
    address.search = new URLSearchParams(changed.map((control) => [control.name, read(control)]))
      .toString()
      .replace(/%3A|%2C/g, decodeURIComponent);
    history.replaceState(null, "", address);
  }

  // A reader who leaves at once comes back to the same view, and the leaving is not cut short.
  addEventListener("pointerdown", () => (clearTimeout(timer), keepInAddress()), true);

  function announce(names) {
    clearTimeout(timer);
    timer = setTimeout(keepInAddress, 120);
    return Promise.all(listeners.map((listener) => listener(names)));
  }

  keepInAddress();
  addEventListener("beforeprint", keepInAddress); // the printout names it

  const finite = (value) => (Number.isFinite(value) ? value : undefined);

  S.view = {
    text: (name) => read(named.get(name)),
    number: (name) => finite(parseFloat(S.view.text(name))),
    time: (name) => R.readDate(S.view.text(name)),
    control: (name) => named.get(name),
    isChanged: (name) => S.view.text(name) !== defaults.get(name),

    /** So many numbers, kept with commas between them; undefined unless they are all there. */
    numbers(name, count) {
      const values = S.view.text(name).split(",").map(parseFloat);
      return values.length === count && values.every(Number.isFinite) ? values : undefined;
    },

    /** Change some controls; null is the default. Settles when all that follows has been drawn. */
    set(values) {
      for (const [name, value] of Object.entries(values)) write(named.get(name), String(value ?? defaults.get(name)));
      return announce(Object.keys(values));
    },

    reset: () => S.view.set(Object.fromEntries(controls.map((control) => [control.name, null]))),

    /** Call `listener(names)` whenever the controls with those names have changed. */
    follow: (listener) => listeners.push(listener),
  };

  // Some controls stand beside the figure that they serve, outside the form's element.
  document.addEventListener("input", ({ target }) => {
    const control = controls.find((one) => one === target);
    if (control) announce([control.name]);
  });
  form.addEventListener("submit", (event) => event.preventDefault());
})();
