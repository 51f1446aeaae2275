// Which rating was in force at a past time, and why.

import { facilityPath, get } from "../api.js";
import { field } from "../dialog.js";
import { h, show } from "../dom.js";
import { badge, cell, number, panel, table } from "../parts.js";
import { preferred } from "../preferences.js";
import { inOwnZone, seconds, stamp, zone } from "../time.js";
import * as units from "../units.js";
import { exactTime, instantsAt, wallTime } from "../wall-time.js";
import { basisName, inWords, levelName } from "../words.js";
import { ACTION_HEADINGS, actionRow } from "./audit-actions.js";
import { facilityField, moment, recordTable, timeInput } from "./records.js";

const STATES = { down: "Daemon not running", absent: "Not in the fleet", unknown: "Not recorded" };
const USUAL_REASONS = {
  dynamic: "Rated on the measured weather.",
  aar: "Rated on the air temperature, with assumed wind and sun.",
  seasonal: "Rated on the season's design weather.",
};

/** `facility` and `timestamp`, if the address gives them, are looked up at once. */
export function pastRating(facility, timestamp) {
  const time = timeInput({ name: "time", step: 1 });
  const [zoneNote, body] = [h("small"), h("div.findings", { "aria-live": "polite" })];
  const form = h(
    "form.query",
    { onsubmit },
    facilityField({ required: true, value: facility }),
    field("Time (empty for now)", time),
    h("button.primary", {}, "Look up"),
  );
  let outcome = null;
  let round = 0;

  function onsubmit(event) {
    event.preventDefault();
    lookUp(form.elements.facility.value, () => (time.value ? instantsAt(time.value) : [null]));
  }

  async function lookUp(id, instants) {
    const mine = ++round;
    const ask = (at) => get(`${facilityPath(id)}/audit`, { time: at ? stamp(at) : "" });
    let found;
    try {
      const settled = await Promise.allSettled(instants().map(ask));
      // In the hour when the clocks go back, the second of the two times may still be to come.
      if (settled[0].reason) throw settled[0].reason;
      found = { answers: settled.flatMap(({ value }) => value ?? []) };
    } catch (error) {
      found = { error };
    }
    if (mine !== round) return;
    outcome = found;
    draw();
  }

  function draw() {
    zoneNote.textContent = `Times are in ${zone}`;
    if (!round && facility) {
      // Only now is the fleet's zone known.
      const at = seconds(timestamp) || null;
      if (at) time.value = wallTime(at);
      lookUp(facility, () => [at]);
    }
    const { answers = [], error } = outcome ?? {};
    show(
      body,
      error && h("p.refusal", {}, `No answer: ${error.message}`),
      answers.length > 1 && h("p.refusal", {}, "The clocks went back, so that time came twice."),
      answers.map(finding),
    );
  }

  return { node: panel("Rating in force at a past time", zoneNote, form, body), draw };
}

function finding({ facility, time, state, note, rating, forecast, actions }) {
  const exported = { name: "actions-before" };
  return h(
    "div.finding",
    {},
    h("h3", {}, `${facility} at ${exactTime(seconds(time))}`),
    note && h("p", {}, state in STATES && badge("doubt", STATES[state]), " ", inOwnZone(note)),
    rating && [facts(rating), levels(facility, time, rating, forecast)],
    actions.length > 0 && [
      h("h4", {}, "Actions in the 24 hours before"),
      recordTable(ACTION_HEADINGS, actions.toReversed().map(actionRow), exported),
    ],
  );
}

function facts({ basis, reason, current, time, valid_until: until, fleet }) {
  const fact = (name, ...value) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return h(
    "dl",
    {},
    fact("Basis", basisName(basis)),
    fact("Load", current == null ? "No reading" : `${units.fixed(current)} A`),
    fact("Published", moment(time)),
    fact("Valid until", moment(until)),
    fact("Fleet version", fleet),
    fact("Why", why({ basis, reason })),
  );
}

const why = ({ basis, reason }) => (reason ? inWords(reason) : USUAL_REASONS[basis]);

function levels(facility, time, rating, forecast) {
  const flow = (level) => units.rating(level && units.published(level));
  const rows = Object.entries(rating.in_force).map(([level, inForce]) =>
    h(
      "tr",
      {},
      cell(levelName(level)),
      number(h("strong", {}, flow(inForce))),
      cell(inForce.limited_by === "override" ? "An override" : inForce.limited_by),
      forecast && number(flow(forecast.ratings[level])),
    ),
  );
  const headings = ["Rating", ["In force", preferred.flow], "Limited by"];
  if (forecast) headings.push(["Forecast for that hour", preferred.flow]);
  return table(headings, rows, { name: `${facility} at ${time.replaceAll(":", "")}` });
}
