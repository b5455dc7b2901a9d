// The manual's search runs in a web worker, which a page opened from a disk may not start.
// There it runs in a hidden frame instead. Material's search looks for the name IFrameWorker.
"use strict";

if (location.protocol === "file:") {
  class IFrameWorker extends EventTarget {
    constructor(address) {
      super();
      const frame = document.body.appendChild(R.element("iframe", { hidden: true })).contentWindow;
      const load = (src) =>
        new Promise((onload) => frame.document.head.append(Object.assign(frame.document.createElement("script"), { src, onload })));
      Object.assign(frame, {
        async importScripts(...addresses) {
          for (const src of addresses) await load(src);
        },
        postMessage: (data) => this.dispatchEvent(new MessageEvent("message", { data })),
      });
      const started = load(new URL(address, location.href).href);
      this.postMessage = (data) => started.then(() => frame.dispatchEvent(new MessageEvent("message", { data })));
    }
  }
  Object.assign(window, { Worker: IFrameWorker, IFrameWorker });
}

// Material puts each table into a box that scrolls, which the keyboard must be able to reach.
new MutationObserver(() => {
  for (const box of document.querySelectorAll(".md-typeset__scrollwrap:not([tabindex]), pre > code:not([tabindex])")) box.tabIndex = 0;
}).observe(document.querySelector(".md-content"), { childList: true, subtree: true });
