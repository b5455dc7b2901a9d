// The form in which a finding's rows are shown and changed.
"use strict";

(() => {
  const { values } = Desk.data;
  const CELLS = ["event_id", "station", "phase", "start", "end", "value", "reason", "by"];
  const holder = document.getElementById("proposals");

  for (const [action, value] of Object.entries(values)) {
    if (value?.choices) document.body.append(R.element("datalist", { id: `for-${action}` }, ...value.choices.map((text) => new Option(text))));
  }

  function addRow(cells) {
    const action = R.element("select", { name: "action" }, ...Object.keys(values).map((name) => new Option(name)));
    action.value = cells.action;
    const inputs = CELLS.map((name) => R.element("input", { name, defaultValue: cells[name] ?? "", autocomplete: "off" }));
    const [start, end, value] = ["start", "end", "value"].map((name) => inputs[CELLS.indexOf(name)]);
    const fitValue = () => {
      const hint = values[action.value]?.hint ?? "";
      Object.assign(value, { placeholder: hint, title: hint, disabled: !hint, value: hint && value.value });
      value.setAttribute("list", `for-${action.value}`);
    };
    action.oninput = fitValue;
    fitValue();
    for (const time of [start, end]) time.onchange = () => (time.value = Desk.readTime(time.value)?.text ?? time.value);
    const remove = () => (row.remove(), holder.dispatchEvent(new Event("input")));
    const labels = [action, ...inputs].map((control) => R.element("label", { className: control.name }, control.name, control));
    const button = R.element("button", { type: "button", ariaLabel: "Remove this row", onclick: remove }, "×");
    const row = R.element("div", { role: "group", ariaLabel: "A row of the edits table" }, ...labels, button);
    holder.append(row);
    return action;
  }

  const controlsOf = (row) => /** @type {Control[]} */ ([...row.querySelectorAll("[name]")]);

  function cellOf({ name, value }) {
    const time = ["start", "end"].includes(name) && Desk.readTime(value.trim());
    return [name, time ? time.text : value.trim()];
  }

  Desk.form = {
    rows: () => [...holder.children].map((row) => Object.fromEntries(controlsOf(row).map(cellOf))),
    show(rows) {
      holder.replaceChildren();
      rows.forEach(addRow);
    },
    add(cells) {
      addRow(cells).focus();
      holder.dispatchEvent(new Event("input"));
    },
    /** Mark the cell that is at fault, as {place, cell, message}, and return its control. With null, mark none. */
    mark(fault) {
      for (const control of controlsOf(holder)) control.ariaInvalid = null;
      document.getElementById("fault").textContent = fault?.message ?? "";
      const control = fault?.cell && holder.children[fault.place].querySelector(`[name=${fault.cell}]`);
      if (control) control.ariaInvalid = "true";
      return control;
    },
    onChange: (listener) => holder.addEventListener("input", listener),
  };
})();
