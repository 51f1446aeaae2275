// Active alarms, to acknowledge or shelve.

import { list, send } from "../api.js";
import { ask, field, reasonField, writing } from "../dialog.js";
import { h, show } from "../dom.js";
import {
  Pager,
  badge,
  cell,
  empty,
  facilityLink,
  options,
  panel,
  prose,
  table,
} from "../parts.js";
import { duration, written } from "../time.js";
import { alarmName, inWords } from "../words.js";

const SHELVES = [900, 3600, 4 * 3600, 12 * 3600, 86400, 7 * 86400];

export function alarmsPage() {
  const pager = new Pager();
  const body = h("div.contents");
  return {
    title: "Alarms",
    nodes: [h("h1", {}, "Alarms"), body],
    load: () => pager.load((page) => list("alarms", page)),
    draw(page, { alarms }) {
      const extra = [h("small", {}, `${alarms.unanswered} unanswered`), pager.view(page)];
      show(
        body,
        panel(
          "Active",
          extra,
          page.total ? alarmTable(page.body, true) : empty("No alarm is active."),
        ),
      );
    },
  };
}

export function alarmTable(alarms, withFacility) {
  const row = (alarm) =>
    h(
      "tr",
      { key: `${alarm.facility}/${alarm.kind}` },
      cell(
        badge(
          `${alarm.severity}.${alarm.acknowledged || alarm.shelved ? "answered" : ""}`,
          alarm.severity,
        ),
      ),
      withFacility && cell(alarm.facility ? facilityLink(alarm.facility) : "The daemon"),
      cell(alarmName(alarm.kind)),
      prose(inWords(alarm.message)),
      cell(written(alarm.since)),
      prose(answers(alarm)),
      h("td.actions", {}, buttons(alarm)),
    );
  const headings = [
    "Severity",
    ...(withFacility ? ["Facility"] : []),
    "Alarm",
    "Message",
    "Since",
    "State",
    "",
  ];
  return table(headings, alarms.map(row));
}

function answers({ acknowledged: seen, shelved }) {
  if (!(seen || shelved)) return h("strong", {}, "Unacknowledged");
  return [
    seen && h("p", {}, `Acknowledged by ${seen.author}, ${written(seen.time)}`),
    shelved &&
      h("p", {}, `Shelved by ${shelved.author} until ${written(shelved.until)}: ${shelved.reason}`),
  ];
}

function buttons({ facility, kind, acknowledged, shelved }) {
  const button = (text, act) => h("button", { key: text, onclick: writing(act) }, text);
  const shelve = ({ seconds, reason }) =>
    send("POST", "alarms/shelve", { facility, kind, seconds: +seconds, reason });
  const form = () => [
    h("p.muted", {}, "It stays listed, and sends no notification unless it gets worse."),
    field("For", h("select", { name: "seconds" }, options(SHELVES.map((s) => [s, duration(s)])))),
    reasonField(),
  ];
  return [
    !acknowledged &&
      button("Acknowledge", () => send("POST", "alarms/acknowledge", { facility, kind })),
    shelved
      ? button("Unshelve", () => shelve({ seconds: 0, reason: "taken off the shelf" }))
      : button("Shelve…", () =>
          ask(`Shelve ${alarmName(kind)} on ${facility ?? "the daemon"}`, form(), "Shelve", shelve),
        ),
  ];
}
