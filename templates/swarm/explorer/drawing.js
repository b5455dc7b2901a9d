// The reader draws a section on the map: by a drag, or by a click or tap at each end.
"use strict";

(() => {
  const LEAST_PX = 12;
  const WIDTH_SHARE = 1 / 4; // of its length, for a section that had no width
  const [button, map] = ["draw-section", "map"].map((id) => document.getElementById(id));
  const stroke = R.element("i");
  const hint = R.element("span", {}, R.t("Drag from A to A′, or choose the two ends."));
  const sheet = R.element("div", { className: "sheet" }, hint, stroke);
  let start = null; // in pixels from the map's corner

  function placeOf({ clientX, clientY }) {
    const { left, top } = map.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  /** The longitude and latitude at such a place. */
  function positionAt(place) {
    const [x, y] = place;
    const [corner, area] = [map, map.querySelector(".nsewdrag")].map((element) => element.getBoundingClientRect());
    const at = (ends, share) => ends[0] + share * (ends[1] - ends[0]);
    const { xaxis, yaxis } = map.layout;
    return [at(xaxis.range, (corner.left + x - area.left) / area.width), at(yaxis.range, (area.bottom - corner.top - y) / area.height)];
  }

  function setSection(from, to) {
    const [[x0, y0], [x1, y1]] = [from, to].map(positionAt);
    const centre = [(y0 + y1) / 2, (x0 + x1) / 2];
    const [eastKm, northKm] = R.kmPerDegree(centre[0]);
    const [east, north] = [(x1 - x0) * eastKm, (y1 - y0) * northKm];
    const lengthKm = Math.hypot(east, north);
    S.view.set({
      centre: centre.map((degrees) => +degrees.toFixed(5)),
      azimuth: (Math.round((Math.atan2(east, north) * 180) / Math.PI) + 360) % 360,
      length: +lengthKm.toPrecision(3),
      width: S.view.number("width") || +(WIDTH_SHARE * lengthKm).toPrecision(2),
      ...{ along: null, across: null },
    });
  }

  function setDrawing(isOn) {
    button.ariaPressed = String(isOn);
    [start, stroke.hidden] = [null, true];
    if (isOn) map.append(sheet);
    else sheet.remove();
  }

  sheet.onpointerdown = (event) => {
    start ??= placeOf(event);
    sheet.setPointerCapture(event.pointerId);
    sheet.onpointermove(event);
  };
  sheet.onpointermove = (event) => {
    event.stopPropagation();
    if (!start) return;
    const [right, down] = placeOf(event).map((at, i) => at - start[i]);
    stroke.hidden = false;
    stroke.style.cssText = `left:${start[0]}px;top:${start[1]}px;width:${Math.hypot(right, down)}px;rotate:${Math.atan2(down, right)}rad`;
  };
  sheet.onpointerup = (event) => {
    const end = placeOf(event);
    if (!start || Math.hypot(end[0] - start[0], end[1] - start[1]) < LEAST_PX) return;
    setSection(start, end);
    start = null;
    // The sheet stays for the click that follows, which would open an event under it.
    setTimeout(setDrawing, 50, false);
  };
  sheet.onclick = (event) => event.stopPropagation();

  button.onclick = () => {
    setDrawing(!sheet.isConnected);
    map.scrollIntoView({ block: "nearest" });
  };
  addEventListener("keydown", ({ key }) => key === "Escape" && setDrawing(false));
})();
