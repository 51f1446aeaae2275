// A table of alarms, each in its state, with the buttons that answer it.

import { h } from "../dom.js";
import { badge, cell, facilityLink, prose } from "../parts.js";
import { written } from "../time.js";
import { alarmName, inWords } from "../words.js";
import { answerButtons } from "./alarm-answers.js";
import { moment, recordTable } from "./records.js";

export const owner = ({ facility }) => (facility ? facilityLink(facility) : "The daemon");

/** Red is over a limit, even where that is only a warning, such as a load just above normal. */
export function severityBadge({ severity, over }, isQuiet) {
  const text = severity === "critical" ? "Critical" : over ? "Over limit" : "Warning";
  return badge(`${over ? "critical" : severity}.${isQuiet ? "answered" : ""}`, text);
}

/** `pager` is given if `alarms` are only one page of a list. */
export function alarmTable(alarms, withFacility, pager) {
  const row = (alarm) =>
    h(
      "tr",
      { key: `${alarm.facility}/${alarm.kind}` },
      cell(severityBadge(alarm, alarm.acknowledged || alarm.shelved || alarm.cleared)),
      withFacility && cell(owner(alarm)),
      cell(alarmName(alarm.kind)),
      prose(`${alarm.cleared ? "At its worst: " : ""}${inWords(alarm.message)}`),
      cell(moment(alarm.since)),
      prose(state(alarm)),
      h("td.actions", {}, answerButtons(alarm)),
    );
  const first = withFacility ? ["Severity", "Facility"] : ["Severity"];
  const all = pager && (async () => (await pager.all()).map(row));
  const headings = [...first, "Alarm", "Message", "Since", "State", ""];
  return recordTable(headings, alarms.map(row), { name: "alarms", all });
}

function state({ acknowledged: seen, shelved, cleared }) {
  if (shelved) {
    const returned = cleared && h("small", {}, `Returned to normal ${written(cleared)}`);
    const { author, until, reason } = shelved;
    return [`Shelved by ${author} until ${written(until)}`, h("small", {}, reason), returned];
  }
  if (cleared) return ["Returned to normal", h("small", {}, `${written(cleared)}, unacknowledged`)];
  if (!seen) return h("strong", {}, "Unacknowledged");
  const note = seen.note && h("small", {}, seen.note);
  return [`Acknowledged by ${seen.author}, ${written(seen.time)}`, note];
}
