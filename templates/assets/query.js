// What a reader typed into the search, as terms that each test an event.
"use strict";

(() => {
  const NUMBER = "(-?\\d+(?:\\.\\d+)?)";
  // How a magnitude is compared, by the words before or after it. With none, it is the least.
  const COMPARISONS = {
    ">=": [">=", "≥", "≧", "+", "以上", "at least", "or more", "or above", "or greater", "and above", "and up"],
    ">": [">", "超", "above", "over", "more than", "greater than"],
    "<=": ["<=", "≤", "≦", "以下", "at most", "up to", "or less", "or below", "and below"],
    "<": ["<", "未満", "below", "under", "less than"],
    "=": ["="],
    class: ["台", "クラス", "級"],
  };
  const HOW = Object.values(COMPARISONS).flat().sort((a, b) => b.length - a.length).join("|").replace("+", "\\+");
  const SCALE = "(?:magnitude|mag\\.?|マグニチュード|m[jlw]?)";
  const MAGNITUDE = new RegExp(
    `(?<![\\w-])(?:(${HOW}) *)?${SCALE} *(${HOW})? *${NUMBER}(?: *(?:[-–~〜]|to|から) *m?${NUMBER})?(?: *(${HOW})(?! *m))?(?![\\w.-])`,
    "g",
  );
  const FILLER = /^(?:an?|the|in|on|of|at|near|and|events?|(?:earth)?quakes?|swarms?)$/;
  const JAPANESE_FILLER = /^(?:[のでに]|頃|ごろ)+|(?:[のでに]|付近|群発|地震)+$/g;

  /** Text without case, accents or wide letters. */
  R.fold = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").normalize("NFKC").toLowerCase();

  /** As `R.fold`, for a name in every language. Itō, Itoh and Itou are one name. */
  R.foldName = (name) => R.fold(typeof name === "string" ? name : `${name.en} ${name.ja}`).replace(/o(?:u|h(?![aeiou]))/g, "o");

  function magnitudeTerm(found) {
    const [text, before, between, low, high, after] = found;
    const how = Object.keys(COMPARISONS).find((key) => COMPARISONS[key].includes(between ?? after ?? before)) ?? ">=";
    const passes = (m) =>
      high
        ? m >= +low && m <= +high
        : { ">=": m >= +low, ">": m > +low, "<=": m <= +low, "<": m < +low, "=": m === +low, class: m >= +low && m < +low + 1 }[how];
    return { text, isUnderstood: true, test: (study, i) => study.magnitude[i] !== null && passes(study.magnitude[i]) };
  }

  function timeTest(word) {
    const shown = word.replace("t", " ");
    if (R.startOf(word) !== undefined && /^[12]/.test(word)) return (study, i) => study.time[i].startsWith(shown.slice(0, 19));
    if (word.startsWith("-") && R.startOf(`2000${word}`)) return (study, i) => study.time[i].startsWith(shown, 4);
    const clock = ` ${word.replace(/^\d:/, "0$&")}`;
    return /^\d\d?:(\d\d|$)/.test(word) ? (study, i) => study.time[i].includes(clock) : null;
  }

  /** A name stands for the events at that place, or else for the studies that speak of it. */
  function nameTest(word, studies) {
    const name = R.foldName(word);
    const day = /^\d{8}$/.test(word) && word.replace(/(....)(..)/, "$1-$2-");
    const direct = (study, i) =>
      study.ids[i].includes(word) ||
      study.time[i].startsWith(day || "never") ||
      [study.titleWords, study.regionWords[study.region[i]], study.landmarkWords[study.landmark[i]]].some((words) => words.includes(name));
    const loose = (study) => study.aboutWords.includes(name);
    return [direct, loose].find((test) => studies.some((study) => study.ids.some((_, i) => test(study, i))));
  }

  function wordTerm(word, studies) {
    const bare = word.replace(JAPANESE_FILLER, "");
    if (!bare || FILLER.test(word)) return [];
    const test = timeTest(word) ?? nameTest(bare, studies);
    return { text: word.replace(/(\d)t(\d\d:)/, "$1 $2"), isUnderstood: !!test, test: test ?? (() => false) };
  }

  /** The terms of a query. An event is found if it passes the `test(study, i)` of each. */
  R.readQuery = (query, studies) => {
    const text = R.fold(query).trim();
    const terms = [...text.matchAll(MAGNITUDE)].map(magnitudeTerm);
    const words = R.withIsoDates(text.replace(MAGNITUDE, " ")).split(/[\s,、]+/);
    const all = [...terms, ...words.flatMap((word) => wordTerm(word, studies))];
    // An id may look like a date or a magnitude.
    if (!studies.some((study) => study.ids.includes(text))) return all;
    return [{ text, isUnderstood: true, test: (study, i) => study.ids[i] === text || all.every(({ test }) => test(study, i)) }];
  };
})();
