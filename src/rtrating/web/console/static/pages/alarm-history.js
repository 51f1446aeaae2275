// What happened to alarms, and what operators did about them.

import { get } from "../api.js";
import { h } from "../dom.js";
import { cell, prose } from "../parts.js";
import { duration, seconds, written } from "../time.js";
import { alarmName, inWords } from "../words.js";
import { owner, severityBadge } from "./alarm-table.js";
import { logPanel, moment } from "./records.js";

const EVENTS = {
  raised: "Raised",
  changed: "Changed level",
  cleared: "Returned to normal",
  acknowledged: "Acknowledged",
  shelved: "Shelved",
  unshelved: "Unshelved",
};

export const alarmHistory = (facility) =>
  logPanel({
    title: "History",
    name: "alarm-history",
    headings: ["Time", "Facility", "Alarm", "Event", "Severity", "By", "Details"],
    row,
    facility,
    async fetch(query) {
      const { events, complete } = await get("alarms/history", query);
      return { entries: events, complete };
    },
  });

const row = (each) =>
  h(
    "tr",
    {},
    cell(moment(each.time)),
    cell(owner(each)),
    cell(alarmName(each.kind)),
    cell(EVENTS[each.event]),
    cell(each.message && severityBadge(each)),
    cell(each.author),
    prose(details(each)),
  );

function details({ event, time, since, message, note, until }) {
  if (event === "cleared") return `After ${duration(seconds(time) - seconds(since))}`;
  if (event === "shelved") return `Until ${written(until)}: ${note}`;
  return message ? inWords(message) : note;
}
