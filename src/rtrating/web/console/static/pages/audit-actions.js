// Who changed what, in the operators' words.

import { get } from "../api.js";
import { field } from "../dialog.js";
import { h } from "../dom.js";
import { cell, facilityLink, options, prose } from "../parts.js";
import { seconds, written } from "../time.js";
import { alarmName } from "../words.js";
import { amperesInWords } from "./override-form.js";
import { logPanel, moment } from "./records.js";

const KINDS = [
  ["", "Everything"],
  ["override", "Overrides set"],
  ["withdrawal", "Overrides ended"],
  ["reset", "Temperature resets"],
  ["acknowledgement", "Acknowledgements"],
  ["shelving", "Shelving"],
  ["reload", "Fleet reloads"],
];

/** For each kind of action: what was done, its details, and the operator's own words. */
const DESCRIPTIONS = {
  override({ id, amps, element, confirmed, start, end, reason }) {
    const period = `from ${written(start)}${end ? ` until ${written(end)}` : ", with no end"}`;
    const details = `${amperesInWords(amps)}${element ? ` on ${element}` : ""}, ${period}`;
    return [
      confirmed ? "Fixed the rating" : "Set a ceiling",
      `${details} (override ${id})`,
      reason,
    ];
  },
  withdrawal: ({ override }) => ["Ended an override", `Override ${override}`],
  reset: ({ element, reason }) => ["Reset the temperature", element ?? "All elements", reason],
  acknowledgement: ({ kind, note }) => ["Acknowledged an alarm", alarmName(kind), note],
  shelving: ({ kind, until, reason }, time) =>
    seconds(until) > seconds(time)
      ? ["Shelved an alarm", `${alarmName(kind)}, until ${written(until)}`, reason]
      : ["Unshelved an alarm", alarmName(kind), reason],
  reload: ({ fingerprint, error }) =>
    error
      ? ["Tried to reload the fleet", `Refused: ${error}`]
      : ["Reloaded the fleet", `Fleet version ${fingerprint}`],
};

export const ACTION_HEADINGS = ["Time", "By", "Action", "Facility", "Details", "Reason or note"];

export function actionRow({ time, entry, facility, action }) {
  const [done, details, remark] = DESCRIPTIONS[entry](action, time);
  return h(
    "tr",
    { key: action.id },
    cell(moment(time)),
    cell(action.author),
    cell(done),
    cell(facility && facilityLink(facility)),
    prose(details),
    prose(remark),
  );
}

export const actionLog = (facility) =>
  logPanel({
    title: "Who changed what",
    name: "actions",
    headings: ACTION_HEADINGS,
    row: actionRow,
    facility,
    filters: field("Actions", h("select", { name: "entry" }, options(KINDS))),
    fetch: (query) => get("audit/actions", query),
  });
