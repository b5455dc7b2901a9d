// Dates and times as people write them, in English and in Japanese.
"use strict";

(() => {
  const MONTHS = "january february march april may june july august september october november december".split(" ");
  const MONTH = `(${MONTHS.map((name) => `${name.slice(0, 3)}(?:${name.slice(3)})?`).join("|")}|sept)\\.?`;
  const DAY = "(\\d\\d?)(?:st|nd|rd|th)?";
  // The year before each era's first.
  const ERAS = { 明治: 1867, 大正: 1911, 昭和: 1925, 平成: 1988, 令和: 2018, t: 1911, s: 1925, h: 1988, r: 2018 };
  const DIGITS = "〇一二三四五六七八九";

  const two = (number) => String(number).padStart(2, "0");
  const month = (name) => 1 + MONTHS.findIndex((whole) => whole.startsWith(name));
  const iso = (year, ...rest) => ` ${[year, ...rest.filter(Boolean).map(two)].join("-")} `;
  /** A pattern that is no part of a longer word, such as an id. */
  const word = (pattern) => new RegExp(`(?<![\\w/.:-])${pattern}(?![a-su-z\\d_/:-]|t\\D|\\.\\d)`, "g");

  function fromKanji(numeral) {
    const digits = (text) => [...text].map((one) => DIGITS.indexOf(one)).join("");
    const [tens, ones] = numeral.split("十");
    return ones === undefined ? digits(tens) : String(10 * +(digits(tens) || 1) + +digits(ones));
  }

  /** Day and month before a year are read only if their order cannot be mistaken. */
  const yearLast = (all, a, b, year) => (+a > 12 || +a === +b ? iso(year, b, a) : +b > 12 ? iso(year, a, b) : all);

  /** @type {[RegExp, (...found: string[]) => string][]} */
  const RULES = [
    [/[〇一二三四五六七八九十]+(?=[年月日時分])(?<=(?:^|[\s治正和成年月日時])[〇一二三四五六七八九十]+)/g, fromKanji],
    [/(明治|大正|昭和|平成|令和)\s*(\d\d?|元)\s*年/g, (_, era, year) => ` ${ERAS[era] + (+year || 1)}年`],
    [word("([tshr])(\\d\\d?)[./](\\d\\d?)[./](\\d\\d?)"), (_, era, y, m, d) => iso(ERAS[era] + +y, m, d)],
    [/(\d{4})\s*年(?:\s*(\d\d?)\s*月(?:\s*(\d\d?)(?:\s*日|(?![\d:時])))?)?/g, (_, y, m, d) => iso(y, m, d)],
    [/(?<!\d)(\d\d?)\s*月(?:\s*(\d\d?)\s*日)?/g, (_, m, d) => iso("", m, d)],
    [/(\d\d?)\s*時(?:\s*(\d\d?)\s*分(?:\s*(\d\d?)\s*秒)?)?/g, (_, h, m, s) => ` ${two(h)}:${[m, s].filter(Boolean).map(two).join(":")} `],
    [word(`(\\d{4}) +${MONTH}(?: +${DAY})?`), (_, y, m, d) => iso(y, month(m), d)],
    [word(`${DAY}[ -]+(?:of +)?${MONTH}(?:[ ,-]+(\\d{4}))?`), (_, d, m, y) => iso(y ?? "", month(m), d)],
    [word(`${MONTH} +${DAY}(?:[ ,]+(\\d{4}))?`), (_, m, d, y) => iso(y ?? "", month(m), d)],
    [word(`${MONTH}[ ,]+(\\d{4})`), (_, m, y) => iso(y, month(m))],
    [word("(\\d{4})[-/.](\\d\\d?)(?:[-/.](\\d\\d?))?"), (_, y, m, d) => iso(y, m, d)],
    [word("(\\d\\d?)[-/.](\\d\\d?)[-/.](\\d{4})"), yearLast],
    [/(-\d\d-\d\d)[ ,]+(?:t|at +)?(\d\d?):/g, (_, day, hour) => `${day}t${two(hour)}:`],
  ];

  /**
   * Lower-case text with each date as one word, such as 1980-06 or 1980-06-29t16:20.
   * A day of no particular year is -06-29.
   */
  R.withIsoDates = (text) => RULES.reduce((changed, [pattern, write]) => changed.replace(pattern, write), text);

  /** The first moment of such a word, in ms on its own clock. Undefined if there is no such time. */
  R.startOf = (date) => {
    const parts = date.match(/^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:t(\d\d):(?:(\d\d)(?::(\d\d(?:\.\d+)?))?)?)?)?)?$/);
    if (!parts) return undefined;
    const [, year, m = "01", day = "01", hour = "00", minute = "00", second = "0"] = parts;
    const written = `${year}-${m}-${day}T${hour}:${minute}`;
    const ms = Date.parse(`${written}Z`);
    // Some browsers take 30 February for a day in March.
    return Number.isFinite(ms) && new Date(ms).toISOString().startsWith(written) && +second < 61 ? ms + 1000 * +second : undefined;
  };

  /** The first moment of the one date that a text holds. */
  R.readDate = (text) =>
    R.startOf(R.withIsoDates(text.normalize("NFKC").toLowerCase().trim().replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3")).trim());
})();
