// One facility: how much it can carry, for how long, what limits it, and what that rests on.

import { facilityPath, get } from "../api.js";
import { h, show, useStyles } from "../dom.js";
import { badge, loading, meter, panel } from "../parts.js";
import { preferred } from "../preferences.js";
import { duration } from "../time.js";
import * as units from "../units.js";
import { basisName, levelName } from "../words.js";
import { alarmTable } from "./alarms.js";
import { basesPanel, elementsPanel, weatherPanel } from "./breakdown.js";
import { overrideButton } from "./override-form.js";
import { Profile } from "./profile.js";
import { resetButton } from "./reset-form.js";
import { Trends } from "./trends.js";
import { WhatIf } from "./what-if.js";
import { promisePanel, whyPanel } from "./why.js";

useStyles(import.meta.url);

const RESTS_ON = {
  dynamic: "From measured weather",
  aar: "Measured air, assumed wind and sun",
  override: "Set by a person",
  seasonal: "From the season's assumed weather",
};

export function facilityPage(id) {
  const path = facilityPath(id);
  const [trends, profile, whatIf] = [new Trends(path), new Profile(), new WhatIf(path)];
  const drawn = [trends, profile, whatIf];
  const [voltage, top, why, elements, inputs] = [
    "span.muted.rest",
    "div.contents",
    "div.pair",
    "div.contents",
    "div.pair",
  ].map((tag) => h(tag));
  return {
    title: id,
    nodes: [
      h("div.bar", {}, h("h1", {}, id), voltage, resetButton(id), overrideButton(id)),
      top,
      why,
      trends.past,
      profile.node,
      whatIf.node,
      trends.future,
      elements,
      inputs,
    ],
    close: () => drawn.forEach((part) => part.close()),
    load(status) {
      trends.load(status);
      const own = ["", "/details", "/score"].map((part) => get(path + part));
      return Promise.all([...own, get("alarms/summary", { facility: id })]);
    },
    draw([record, details, score, alarms], { fleet }) {
      const ratings = Object.entries(record.in_force).map(([level, each]) =>
        ratingTile(record, level, each, fleet),
      );
      show(voltage, `${details.voltage / 1000} kV`);
      show(
        top,
        h(
          "div.tiles",
          {},
          loadTile(record, details),
          timeTile(record, details, alarms),
          ratings,
          basisTile(record),
        ),
        alarms.length > 0 && panel("Alarms", null, alarmTable(alarms, false)),
      );
      show(why, whyPanel(record, details), promisePanel(score, record));
      show(elements, elementsPanel(record, details));
      show(inputs, basesPanel(record), weatherPanel(details));
      for (const part of drawn) part.draw(record, details);
    },
  };
}

const tile = (kind, label, ...content) =>
  h(`section.panel.tile.${kind}`, { "aria-label": label }, h("p.label", {}, label), content);
const figure = (value, unit) => h("p.figure", {}, value, unit && h("small", {}, ` ${unit}`));
const note = (text) => h("small", {}, text);

function loadTile(record, details) {
  const { share, severity } = loading(record);
  if (share == null)
    return tile(severity, "Load", figure(units.UNKNOWN), badge(severity, "No reading"));
  const load = figure(
    units.load(units.toFlow(record.current, details.mva_per_amp)),
    preferred.flow,
  );
  const text = `${units.percent(share)} % of normal`;
  return tile(
    severity,
    "Load",
    load,
    severity ? badge(severity, text) : note(text),
    meter(share, severity),
  );
}

function timeTile(record, details, alarms) {
  const { share, severity } = loading(record);
  const timed = alarms.filter((alarm) => alarm.seconds_left != null);
  const [first] = timed.sort((a, b) => a.seconds_left - b.seconds_left);
  const time = (kind, value, why) => tile(kind, "Time left", figure(value), note(why));
  if (first)
    return time(first.severity, duration(first.seconds_left), "At this load, in this weather");
  if (alarms.some(({ kind, active }) => active && kind === "over_temperature")) {
    return time("critical", "Too hot", "An element is over a limit");
  }
  if (share == null) return time(severity, units.UNKNOWN, "Unknown without a load reading");
  if (severity) return time(severity, units.UNKNOWN, "Above the normal rating; no time is known");
  if (record.current > record.ratings[details.basis]?.normal.amps) {
    return time("doubt", units.UNKNOWN, "Within an override, but above the computed rating");
  }
  return time("", "No limit", "Within the normal rating");
}

function ratingTile({ current }, level, rating, fleet) {
  const length = fleet.levels[level];
  const kind = rating.limit_kind ? ` (${rating.limit_kind})` : "";
  return tile(
    "",
    levelName(level),
    figure(units.rating(units.published(rating)), preferred.flow),
    note(length == null ? "Continuous" : `For ${duration(length)}`),
    h("small", {}, "Limited by ", h("strong", {}, rating.limited_by), kind),
    current > rating.amps && badge("critical", "Exceeded"),
  );
}

function basisTile({ basis, reason }) {
  const name = h("p.figure.word", {}, basisName(basis));
  return tile(reason ? "doubt" : "", "Basis", name, note(RESTS_ON[basis]));
}
