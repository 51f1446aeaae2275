// What the lists of alarms, overrides and actions share: their table, their times, their filters.

import { get } from "../api.js";
import { field } from "../dialog.js";
import { h, show, useStyles } from "../dom.js";
import { Pager, empty, options, panel, table } from "../parts.js";
import { refresh, session } from "../session.js";
import { seconds, stamp, written, zone } from "../time.js";
import { exactTime, instantsAt, wallTime } from "../wall-time.js";

useStyles(import.meta.url);

const MOST_ENTRIES = 1000; // of a log on the screen
const MOST_EXPORTED = 10_000; // the daemon's limit for one answer
const RENEWED_EVERY = 10; // s
const PERIODS = [
  [86400, "24 hours"],
  [3600, "1 hour"],
  [7 * 86400, "7 days"],
  [31 * 86400, "31 days"],
  [366 * 86400, "1 year"],
];

/** A `table` whose rows become cards on a phone, so that no button is out of sight. */
export function recordTable(headings, rows, exported) {
  const labels = headings.map((each) => [each].flat().filter(Boolean).join(", "));
  for (const row of rows) [...row.cells].forEach((cell, i) => (cell.dataset.label = labels[i]));
  return h("div.records", {}, table(headings, rows, exported));
}

/** A timestamp to the second, with its year if that is not this one. It exports with its offset. */
export function moment(timestamp) {
  const time = seconds(timestamp);
  const [year, , , clock] = wallTime(time).split(/[-T]/);
  const isThisYear = wallTime(seconds(session.status.time)).startsWith(year);
  const text = `${written(time, "day")}${isThisYear ? "" : ` ${year}`}, ${clock}`;
  return h("time", { datetime: timestamp, "data-csv": exactTime(time) }, text);
}

export const timeInput = (attributes) =>
  h("input", {
    type: "datetime-local",
    min: "1971-01-01T00:00",
    max: "2999-01-01T00:00",
    ...attributes,
  });

let lists = 0;

/** A field for a facility's id, which suggests ids. `found(record)` gets an exact match, if any. */
export function facilityField(attributes, found = () => {}) {
  const suggestions = h("datalist", { id: `facilities-${++lists}` });
  async function oninput() {
    const search = input.value;
    // Suggestions are a convenience. If the daemon is lost, the banner says so.
    const records = await get("facilities", { search, limit: 20 }).catch(() => []);
    if (search !== input.value) return;
    show(suggestions, options(records.map(({ facility }) => [facility])));
    found(records.find(({ facility }) => facility === search));
  }
  const wiring = { name: "facility", list: suggestions.id, autocomplete: "off", oninput };
  const input = h("input", { ...wiring, ...attributes });
  if (input.value) oninput();
  return [field("Facility", input), suggestions];
}

/**
 * A panel that lists a log, newest first, under a form that narrows it.
 * `fetch(query)` resolves to `{entries, complete}`, and `filters` are further fields of the form.
 * A page puts `node` on the screen, and calls `load` and `draw` from its own.
 */
export function logPanel({ title, name, headings, row, fetch, facility, filters = [] }) {
  const pager = new Pager();
  const [paging, body] = [h("span.bar"), h("div")];
  const refusal = h("p.refusal", { role: "alert" });
  const [end, zoneNote] = [timeInput({ name: "end" }), h("small")];
  const form = h(
    "form.query",
    { onsubmit },
    facilityField({ placeholder: "All", value: facility }),
    filters,
    field("Period", h("select", { name: "length" }, options(PERIODS))),
    field("Ending at (empty for now)", end),
    h("button", {}, "Show"),
  );
  let wanted = Object.fromEntries(new FormData(form));
  let kept = {};

  function onsubmit(event) {
    event.preventDefault();
    try {
      const until = end.value && instantsAt(end.value).at(-1);
      wanted = { ...Object.fromEntries(new FormData(form)), end: until };
      [kept, pager.offset, refusal.textContent] = [{}, 0, ""];
      refresh();
    } catch (error) {
      refusal.textContent = `Not shown: ${error.message}.`;
    }
  }

  function query(status, limit) {
    const { length, end, ...rest } = wanted;
    const start = stamp((end || seconds(status.time)) - length);
    return { ...rest, start, end: end && stamp(end), limit };
  }

  async function load(status) {
    const round = Math.floor(seconds(status.time) / RENEWED_EVERY);
    const mine = kept; // A new filter replaces `kept`, so a late answer cannot pass for its own.
    if (mine.round !== round) {
      Object.assign(mine, await fetch(query(status, MOST_ENTRIES)), { round });
    }
    const { entries, complete } = mine;
    const slice = ({ offset, limit }) => entries.slice(offset, offset + limit);
    return {
      complete,
      ...(await pager.load((page) => ({ body: slice(page), total: entries.length }))),
    };
  }

  async function all() {
    const { entries, complete } = await fetch(query(session.status, MOST_EXPORTED));
    if (complete) return entries.map(row);
    throw new Error(`There are over ${MOST_EXPORTED} entries. Choose a shorter period.`);
  }

  function draw(page) {
    zoneNote.textContent = `Times are in ${zone}`;
    show(paging, pager.view(page));
    show(
      body,
      !page.complete && h("p.muted", {}, `Only the newest ${MOST_ENTRIES} entries are shown.`),
      page.total
        ? recordTable(headings, page.body.map(row), { name, all })
        : empty("Nothing was recorded in this period."),
    );
  }

  return { node: panel(title, [zoneNote, paging], form, refusal, body), load, draw };
}
