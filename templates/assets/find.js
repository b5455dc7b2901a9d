// Find events in every study by date, id, magnitude, place or study. The query is kept in the address.
"use strict";

(() => {
  const PAGE = 100;
  const form = document.getElementById("find");
  const controls = new Map(/** @type {Control[]} */ ([...form.elements]).map((control) => [control.name, control]));
  const more = document.getElementById("more");
  const body = document.getElementById("found").tBodies[0];
  const QUARTER_HOUR_MS = 9e5;

  const studies = JSON.parse(document.getElementById("studies").textContent).map((study) => {
    const index = R.data[`find/${study.name}`];
    const [titleWords, aboutWords] = [index.names, index.about].map((names) => names.filter(Boolean).map(R.foldName).join(" "));
    const [regionWords, landmarkWords] = [index.region_names, index.landmark_names].map((names) => names.map(R.foldName));
    return { ...study, ...index, ids: index.event_id.map(R.fold), titleWords, aboutWords, regionWords, landmarkWords };
  });

  const gradeOf = (study, i) => study.quality_names[study.quality[i]];

  /** The term of a field with a date, which `passes(time, date)` as far as that date is written. */
  function dateTerm(text, passes) {
    const date = R.withIsoDates(R.fold(text)).trim();
    const isUnderstood = R.startOf(date) !== undefined;
    return { text, isUnderstood, test: (study, i) => isUnderstood && !!study.time[i] && passes(study.time[i].slice(0, date.length), date.replace("t", " ")) };
  }

  function termsOf(query) {
    const { q, from, until, magnitude, grade, study: chosen } = query;
    const setting = (name, test) => {
      const control = controls.get(name);
      return { text: `${control.labels[0].firstChild.textContent}: ${control.selectedOptions?.[0].text ?? control.value}`, isUnderstood: true, test };
    };
    return [
      ...R.readQuery(q, studies),
      from.trim() && dateTerm(from, (time, date) => time >= date),
      until.trim() && dateTerm(until, (time, date) => time <= date),
      magnitude && setting("magnitude", (study, i) => study.magnitude[i] !== null && study.magnitude[i] >= +magnitude),
      grade && setting("grade", (study, i) => gradeOf(study, i) && gradeOf(study, i) <= grade),
      chosen && setting("study", (study) => (chosen === "~observed" ? !study.simulated : chosen === study.name)),
    ].filter(Boolean);
  }

  /** Two studies hold one earthquake if they give it one id and, in whatever time zones, one minute. */
  function isSame([study, i], [other, j]) {
    const apartMs = Math.abs(R.startOf(study.time[i].replace(" ", "t")) - R.startOf(other.time[j].replace(" ", "t")));
    const leftMs = study.zone === other.zone ? apartMs : Math.abs(apartMs - QUARTER_HOUR_MS * Math.round(apartMs / QUARTER_HOUR_MS));
    return !study.simulated && !other.simulated && leftMs <= 6e4 && apartMs < 864e5;
  }

  /** Each earthquake once, as its entries [study, i]. First comes one that was relocated, or else has a page. */
  function merged(entries) {
    const byId = new Map();
    for (const entry of entries) {
      const id = entry[0].event_id[entry[1]];
      const events = byId.get(id) ?? byId.set(id, []).get(id);
      const same = events.find(([first]) => isSame(first, entry));
      if (same) same.push(entry);
      else events.push([entry]);
    }
    const worth = ([study, i]) => 2 * study.located[i] + +!!study.file[i];
    return [...byId.values()].flat().map((event) => event.sort((a, b) => worth(b) - worth(a)));
  }

  function search(terms, order) {
    const entries = [];
    for (const study of studies) study.ids.forEach((_, i) => terms.every(({ test }) => test(study, i)) && entries.push([study, i]));
    const key = order === "time" ? ([study, i]) => study.time[i] : ([study, i]) => -(study.magnitude[i] ?? -99);
    return merged(entries).sort(([a], [b]) => a[0].simulated - b[0].simulated || +(key(a) > key(b)) - +(key(a) < key(b)));
  }

  function whyNothing(terms) {
    const quoted = (some) => some.map(({ text }) => R.t("“{text}”", { text })).join(" ");
    const unread = terms.filter(({ isUnderstood }) => !isUnderstood);
    if (unread.length) return R.t("Not understood: {words}. Give a date, a magnitude, an id, or the name of a place or a study.", { words: quoted(unread) });
    const idle = terms.filter(({ test }) => !studies.some((study) => study.ids.some((_, i) => test(study, i))));
    return idle.length ? R.t("No event fits {words}.", { words: quoted(idle) }) : R.t("No event fits all of {words}.", { words: quoted(terms) });
  }

  function place(study, i) {
    const name = R.local(study.landmark_names[study.landmark[i]]);
    const values = { km: R.number(study.landmark_km[i], 1), direction: R.t(study.landmark_direction[i]), name };
    const near = name && R.t("{km} km {direction} of {name}", values);
    return [R.local(study.region_names[study.region[i]]), near].filter(Boolean).join(" · ");
  }

  const km = (value) => R.number(value, value < 0.995 ? 2 : 1);

  function interval(top, bottom) {
    const digits = bottom - top < 0.5 ? 2 : 1;
    return top === null ? "–" : R.t("{low} to {high}", { low: R.number(top, digits), high: R.number(bottom, digits) });
  }

  /** The text, as a link to the event's page if it has one. */
  function linked(study, i, text) {
    const file = study.file[i] === 1 ? study.event_id[i] : study.file[i];
    return file ? R.element("a", { href: `events/${study.name}/${file}.html` }, text) : text;
  }

  function row([[study, i], ...others]) {
    const also = others.map(([other, j]) => R.element("small", {}, R.element("br"), `${R.t("Also in")} `, linked(other, j, other.title)));
    const cell = (className, ...children) => R.element("td", { className }, ...children);
    const badge = (className, text) => [" ", R.element("span", { className }, text)];
    const mark = study.simulated ? badge("badge simulated", R.t("simulated")) : study.located[i] ? badge("badge", R.t("relocated")) : [];
    const [grade, kind] = [gradeOf(study, i), study.event_type_names[study.event_type[i]]];
    const type = kind && kind !== "earthquake" ? badge("badge caution", R.t(kind)) : [];
    return R.element(
      "tr",
      {},
      R.element("th", {}, linked(study, i, study.event_id[i]), ...mark, ...type),
      cell("text", study.time[i] && `${study.time[i]} ${study.zone}`),
      cell("", R.number(study.magnitude[i], 1)),
      cell("", R.number(study.depth_km[i], 1)),
      cell("", km(study.ellipse_major_km[i])),
      cell("", interval(study.depth_min_km[i], study.depth_max_km[i])),
      cell("text", ...(grade ? badge(`badge grade-${grade}`, grade) : [study.located[i] || study.depth_km[i] === null ? "–" : R.element("small", {}, R.t("source position"))])),
      cell("text may-wrap", place(study, i)),
      cell("text may-wrap", study.title, ...also),
    );
  }

  let found = [];
  function showMore() {
    body.append(...found.slice(body.rows.length, body.rows.length + PAGE).map(row));
    more.hidden = body.rows.length >= found.length;
  }

  function update() {
    const query = Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value)]));
    history.replaceState(null, "", `?${new URLSearchParams(Object.entries(query).filter(([, value]) => value))}`);
    const terms = termsOf(query);
    found = search(terms, query.order);
    const trouble = found.length || !terms.length ? "" : whyNothing(terms);
    Object.assign(document.getElementById("trouble"), { hidden: !trouble, textContent: trouble });
    document.getElementById("count").textContent = R.t("Events found: {n}", { n: R.number(found.length) });
    body.replaceChildren();
    showMore();
  }

  for (const [name, value] of new URLSearchParams(location.search)) {
    if (controls.has(name)) controls.get(name).value = value;
  }
  form.oninput = update;
  form.onsubmit = (event) => event.preventDefault();
  more.onclick = showMore;
  update();
})();
