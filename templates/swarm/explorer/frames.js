// The frames of the explorer's figures. They are those of its pictures until the reader moves or filters them.
"use strict";

(() => {
  const { opening, centre } = R.data.events;

  /** The room that the well-located events take, or all of them if the reader asks. */
  S.frame = () => opening.frames[S.view.text("poor") ? "all" : "good"];

  /** The km that the events reach in a section toward an azimuth, from `origin` [latitude, longitude]. */
  S.reach = (azimuthDeg, origin) => {
    const azimuth = Math.round(azimuthDeg) % 360;
    const [start, end] = S.frame().reach_km[azimuth % 180];
    const [shift] = S.toward(Float64Array.of(R.x(centre[1])), Float64Array.of(centre[0]), origin, azimuthDeg);
    return (azimuth < 180 ? [start, end] : [-end, -start]).map((km) => km + shift);
  };

  /** The range of the values in these rows, of the well-located if there are any. Null if none is known. */
  S.extentOf = (values, rows) => {
    const known = rows.filter((row) => Number.isFinite(values[row]));
    const good = S.view.text("poor") ? known : known.filter((row) => !S.selected.catalog.isPoor(row));
    return known.length ? S.extent(Float64Array.from(good.length ? good : known, (row) => values[row])) : null;
  };

  /** The depths that hold these rows, or with none the whole study. */
  S.depthsKm = (rows) => {
    const range = rows && S.extentOf(S.selected.catalog.values("depth_km"), rows);
    return range ? S.padded(range, 0.08, 1) : S.frame().depths_km;
  };

  S.plotArea = (id) => S.area(id, R.pictureFrame(id).margin);

  /** The margin, axes and titles of a figure that shows `view`, set as its picture sets them. */
  S.axes = (id, view, titles) => {
    const picture = R.pictureFrame(id);
    const axis = (name) => {
      const [start, end] = picture[name];
      const isPictured = view[name].every((at, i) => Math.abs(at - picture[name][i]) < Math.abs(end - start) / 100);
      return S.ranged([...view[name]], isPictured ? picture.ticks[name] : {});
    };
    const annotations = picture.texts(".title").map((title, i) => ({ ...title, name: "title", text: R.text(titles[i]) }));
    return { margin: { ...picture.margin, autoexpand: false }, xaxis: axis("x"), yaxis: axis("y"), annotations };
  };
})();
