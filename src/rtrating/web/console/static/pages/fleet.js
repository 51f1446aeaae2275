// The fleet, from the most heavily loaded down.

import { list } from "../api.js";
import { h, show } from "../dom.js";
import {
  Pager,
  badge,
  cell,
  empty,
  facilityLink,
  loading,
  meter,
  number,
  options,
  panel,
  table,
} from "../parts.js";
import { preferred } from "../preferences.js";
import { refresh } from "../session.js";
import { inOwnZone, lasting } from "../time.js";
import * as units from "../units.js";
import { alarmName, basisName } from "../words.js";

const BASES = ["dynamic", "aar", "seasonal", "override"];
const CRITICAL = ["over_temperature", "low_clearance", "emergency_expired", "thermal_runaway"];

export function fleetPage() {
  const pager = new Pager();
  const select = (name, label, pairs) => h("select", { name, "aria-label": label }, options(pairs));
  const oninput = () => {
    pager.offset = 0;
    refresh();
  };
  const filters = h(
    "form.bar",
    { oninput, onsubmit: (event) => event.preventDefault() },
    h("h1.rest", {}, "Fleet"),
    h("input", {
      type: "search",
      name: "search",
      placeholder: "Search  /",
      "aria-label": "Search",
      maxlength: 200,
    }),
    select("basis", "Basis", [
      ["", "Any basis"],
      ...BASES.map((basis) => [basis, basisName(basis)]),
    ]),
    select("alarmed", "Alarms", [
      ["", "With or without alarms"],
      ["true", "In alarm"],
      ["false", "No alarm"],
    ]),
  );
  const body = h("div.contents");
  return {
    title: "Fleet",
    nodes: [filters, body],
    close: () => show(body),
    load() {
      const query = { sort: "loading", ...Object.fromEntries(new FormData(filters)) };
      return pager.load((page) => list("facilities", { ...query, ...page }));
    },
    draw(page, { fleet, bases }) {
      const census = BASES.filter((b) => bases[b]).map(
        (b) => `${bases[b]} ${basisName(b).toLowerCase()}`,
      );
      const extra = [h("small", {}, `Whole fleet: ${census.join(", ")}`), pager.view(page)];
      const rows = page.total ? facilities(page.body, fleet.levels) : empty("No facility matches.");
      show(body, panel("By loading", extra, rows));
    },
  };
}

function facilities(records, levels) {
  const ratings = Object.entries(levels).map(([name, length]) => [
    name,
    `${lasting(length)}, ${preferred.flow}`,
  ]);
  const headings = [
    "Facility",
    ["Loading", "% of normal"],
    "",
    ["Load", preferred.flow],
    ...ratings,
    "Limited by",
    ["Hottest", preferred.temperature],
    "Basis",
    "Alarms",
  ];
  return table(headings, records.map(row));
}

function row(record) {
  const { share, severity } = loading(record);
  const temperatures = Object.values(record.temperatures).filter((each) => each != null);
  const basis = basisName(record.basis);
  const isCritical = (kind) =>
    CRITICAL.includes(kind) || (kind === "overload" && severity === "critical");
  const shown = share == null ? "unknown" : units.percent(share);
  return h(
    "tr",
    { key: record.facility },
    cell(facilityLink(record.facility)),
    number(severity ? badge(severity, shown) : shown),
    cell(share != null && meter(share, severity)),
    number(units.load(units.toFlow(record.current, mvaPerAmp(record)))),
    Object.values(record.in_force).map((each) => number(units.rating(units.published(each)))),
    cell(record.in_force.normal.limited_by),
    number(units.degrees(temperatures.length ? Math.max(...temperatures) : null)),
    h(
      "td",
      { title: record.reason && inOwnZone(record.reason) },
      record.reason ? badge("doubt", basis) : basis,
    ),
    h(
      "td.prose",
      {},
      record.alarms.map((kind) => badge(isCritical(kind) ? "critical" : "warning", alarmName(kind))),
    ),
  );
}

/** A record states no voltage. Its largest rating gives the ratio with the least rounding. */
function mvaPerAmp(record) {
  const all = [record.in_force, ...Object.values(record.ratings)].flatMap((each) =>
    Object.values(each ?? {}),
  );
  const { amps, mva } = all.reduce((most, each) => (each.amps > most.amps ? each : most));
  return mva / amps;
}
