// Buttons that copy or save each form of a citation.
"use strict";

for (const citation of document.querySelectorAll(".citation")) {
  const { key, url } = citation.dataset;
  const NO_ADDRESS = "The site's address would add a link.";
  const TYPES = { bib: "application/x-bibtex", ris: "application/x-research-info-systems", json: "application/json" };

  for (const form of citation.querySelectorAll("[data-format]")) {
    // A site built without its public address learns it from where it is served.
    if (!/^https?:/.test(url) && location.protocol !== "file:") {
      const text = form.textContent;
      const linked = text.includes(url) ? text.replace(` ${NO_ADDRESS}`, "") : text.replace(NO_ADDRESS, () => url);
      form.textContent = linked.replace(url, () => R.root + url);
    }
    const { format } = form.dataset;
    const button = (label, onclick) => R.element("button", { type: "button", className: "button", onclick }, label);
    const copy = button(R.t("Copy"), async () => {
      try {
        await navigator.clipboard.writeText(form.textContent);
        copy.textContent = R.t("Copied");
      } catch {
        getSelection().selectAllChildren(form); // no clipboard here: leave it to the keyboard
        copy.textContent = R.t("Selected");
      }
      setTimeout(() => (copy.textContent = R.t("Copy")), 2000);
    });
    copy.ariaLive = "polite";
    const save = button(R.t("Save"), () => R.download(`${key}.${format}`, form.textContent, TYPES[format]));
    form.after(R.element("p", { className: "buttons" }, copy, ...(format in TYPES ? [save] : [])));
  }
}
