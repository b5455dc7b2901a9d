// Rows of the edits table: what each selects, and what the next run would refuse.
// These are the rules of `reprocess/pipeline/edits`, on the data of `reprocess/site/desk/rules.py`.
"use strict";

const Desk = /** @type {Desk} */ ({ data: JSON.parse(document.getElementById("data").textContent) });

(() => {
  const { values, readings } = Desk.data;
  const DAY_MS = 864e5;
  const ZONE = /(?<=:\d\d(?:\.\d+)?) ?(z|[+-]\d\d:\d\d)$/i;
  const REMARKS = ["note", "attach", "dismiss"];
  const codes = new Map(readings.names.map((name, code) => [name, code]));
  const events = new Set(readings.events);

  /**
   * A start or end as `text` for the table, and as `ms` in UTC if it has a zone, or else on the
   * study's clocks. Null unless it names a day at least.
   */
  Desk.readTime = (typed) => {
    const zone = typed.match(ZONE)?.[1].toUpperCase() ?? "";
    const date = R.withIsoDates(typed.replace(ZONE, "").normalize("NFKC").toLowerCase()).trim().replace(/:$/, ":00");
    const ms = date.length < 10 ? undefined : R.startOf(date);
    if (ms === undefined) return null;
    const aheadMs = zone ? -Date.parse(`1970-01-01T00:00${zone}`) : 0;
    return { text: date.replace("t", zone ? "T" : " ") + zone, ms: ms - aheadMs, hasZone: !!zone, isDay: date.length === 10 };
  };

  /** A day that is given as the end is included whole. */
  const limitOf = (time, isEnd) => time.ms + (isEnd && time.isDay ? DAY_MS : 0);
  const isOfEvents = ({ action, station, phase }) => ["fix_depth", "event_type"].includes(action) || (REMARKS.includes(action) && !station && !phase);
  const isInterval = (row) => row.phase?.toUpperCase() === "S-P";

  function readingsOf(row) {
    const is = (column, name) => (i) => readings[column][i] === codes.get(name);
    const within = (time, isEnd) => (i) => {
      const ms = readings.utc_ms[i] + (time.hasZone ? 0 : readings.offset_ms[i]);
      return readings.utc_ms[i] !== null && ms < limitOf(time, isEnd) === isEnd;
    };
    const [start, end] = [row.start, row.end].map((text) => text && Desk.readTime(text));
    const family = row.phase?.toUpperCase();
    const tests = [
      row.event_id && is("event_id", row.event_id),
      row.station && is("station", row.station),
      row.phase && (["P", "S", "S-P"].includes(family) ? is("phase", family) : is("written_phase", row.phase)),
      start && within(start, false),
      end && within(end, true),
    ].filter(Boolean);
    return tests.reduce((rows, test) => rows.filter(test), [...readings.station.keys()]);
  }

  /** The readings that a row acts on, or the ids of its events. */
  const targetsOf = R.cached((/** @type {string} */ cells) => {
    const row = JSON.parse(cells);
    const selected = readingsOf(row);
    if (isOfEvents(row)) {
      const isWhole = events.has(row.event_id) && !(row.station || row.phase || row.start || row.end);
      return new Set(isWhole ? [row.event_id] : selected.map((i) => readings.names[readings.event_id[i]]));
    }
    // A shift of whole minutes, or of S-P times, needs no arrival time.
    const takes = row.action === "shift" && (isInterval(row) || +row.value % 60 === 0) ? null : readings.takes[row.action];
    return new Set(takes ? selected.filter((i) => takes[i]) : selected);
  });
  const known = new WeakMap();
  const targets = (row) => known.get(row) ?? known.set(row, targetsOf(JSON.stringify({ ...row, reason: "", by: "" }))).get(row);

  const valueOf = (row) => (values[row.action]?.limits ? +row.value : (row.value ?? ""));

  /** Whether two rows do the same, however they are written. */
  Desk.isSameEdit = (a, b) => {
    if (a.action !== b.action || valueOf(a) !== valueOf(b)) return false;
    const [ours, theirs] = [targets(a), targets(b)];
    if (!ours.size) return ["event_id", "station", "phase", "start", "end"].every((name) => (a[name] ?? "") === (b[name] ?? ""));
    return ours.size === theirs.size && [...ours].every((target) => theirs.has(target));
  };

  /** Rows of one scope must agree. A slip in one event adds to the error of a clock. */
  const scopeOf = (row) => (row.action === "shift" ? `shift ${!!row.event_id} ${!!row.station}` : row.action.replace("keep", "exclude"));

  function contradicts(a, b) {
    if (REMARKS.includes(a.action) || scopeOf(a) !== scopeOf(b) || Desk.isSameEdit(a, b)) return false;
    const differ = a.action === "shift" || a.action !== b.action || valueOf(a) !== valueOf(b);
    const theirs = targets(b);
    return differ && [...targets(a)].some((target) => theirs.has(target));
  }

  function valueFault(row) {
    const { action, value } = row;
    const { hint, limits, choices } = values[action] ?? {};
    if (!hint || (action === "dismiss" && !value)) return "";
    if (!value) return `${action} needs a value: ${hint}.`;
    if (choices && !choices.includes(value)) return `“${value}” is not ${hint}.`;
    const isWithin = !limits || (/^[-+]?(\d+\.?\d*|\.\d+)$/.test(value) && +value >= limits[0] && +value <= limits[1]);
    return isWithin ? "" : `“${value}” is not a number from ${R.number(limits[0])} to ${R.number(limits[1])} ${hint}.`;
  }

  function selectionFault(row, others) {
    const isGiven = (action, name) => others.some((other) => other.action === action && other.value === row[name]);
    if (isGiven("move_to_event", "event_id") || isGiven("rename_station", "station") || isGiven("rename_phase", "phase")) {
      // Such a name exists only once the other row has been applied, which the next run checks.
      if (!targets(row).size && (!row.event_id || events.has(row.event_id) || isGiven("move_to_event", "event_id"))) return null;
    }
    if (row.event_id && !events.has(row.event_id) && !codes.has(row.event_id)) return ["event_id", `There is no event “${row.event_id}”.`];
    if (row.station && !codes.has(row.station)) return ["station", `There is no reading at the station “${row.station}”.`];
    return targets(row).size ? null : ["action", `This matches nothing that ${row.action} can act on.`];
  }

  /** The first cell of a row that is at fault, and why; or null. `others` are the table's other rows. */
  Desk.faultOf = (row, others) => {
    if (!row.event_id && !row.station) return ["event_id", "Name an event or a station: this would act on all of them."];
    const unread = ["start", "end"].find((name) => row[name] && !Desk.readTime(row[name]));
    if (unread) return [unread, `“${row[unread]}” is not a day or a time, such as 1966-04-05 or 1966-04-05 17:51.`];
    const [start, end] = [row.start, row.end].map((text) => text && Desk.readTime(text));
    if (start && end && start.hasZone === end.hasZone && limitOf(end, true) <= start.ms) return ["end", "The end must come after the start."];
    if (valueFault(row)) return ["value", valueFault(row)];
    if (row.action === "dismiss" && !row.reason) return ["reason", "Say why it is dismissed."];
    const other = others.find((one) => contradicts(row, one));
    const words = other && ["action", "event_id", "station", "phase", "value"].map((name) => other[name]).filter(Boolean).join(" ");
    return other ? ["action", `This contradicts the row “${words}”.`] : selectionFault(row, others);
  };
})();
