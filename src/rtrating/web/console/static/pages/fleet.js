// The fleet: what needs attention first, beside a map.

import { get, list } from "../api.js";
import { h, show, useStyles } from "../dom.js";
import { fact, filterBar, searchBox, tally } from "../filters.js";
import { FleetMap } from "../map/map.js";
import {
  Pager,
  SEVERITY,
  STANDINGS,
  badge,
  cell,
  choice,
  empty,
  facilityLink,
  meter,
  number,
  options,
  panel,
  table,
} from "../parts.js";
import { preferred } from "../preferences.js";
import { redraw, refresh } from "../session.js";
import { duration, lasting } from "../time.js";
import * as units from "../units.js";
import { alarmName, basisName, levelName, standingName } from "../words.js";

useStyles(import.meta.url);

const BASES = ["dynamic", "aar", "seasonal", "override"];
const LAYOUTS = ["Both", "List", "Map"];

export function fleetPage() {
  const [pager, map] = [new Pager(), new FleetMap()];
  let standing = "";
  const narrow = () => {
    pager.offset = 0;
    refresh();
  };
  const only = (chosen) => {
    standing = chosen === standing ? "" : chosen;
    narrow();
  };
  const bases = [["", "Any basis"], ...BASES.map((basis) => [basis, basisName(basis)])];
  const [layouts, tallies, listing] = [h("span"), h("div.tallies"), h("div.listing")];
  const select = h("select", { name: "basis", "aria-label": "Basis" }, options(bases));
  const filters = filterBar("Fleet", narrow, searchBox(), select, layouts);
  const body = h("div.fleet", {}, listing, map.node);
  const point = ({ target }) => map.point(target.closest("tr")?.key);
  for (const event of ["pointerover", "pointerleave", "focusin"]) {
    listing.addEventListener(event, point);
  }

  return {
    title: "Fleet",
    nodes: [filters, tallies, body],
    close() {
      show(tallies);
      show(listing);
      map.close();
    },
    async load(status) {
      map.expect(status.fleet.fingerprint);
      const query = { standing, ...Object.fromEntries(new FormData(filters)) };
      const [page, state] = await Promise.all([
        pager.load((part) => list("overview", { ...query, ...part })),
        get("map/state"),
      ]);
      return { page, state };
    },
    draw({ page, state }, status) {
      body.dataset.layout = layout();
      show(layouts, choice("Layout", LAYOUTS, layout(), arrange));
      show(tallies, counts(state, status, standing, only), gain(state, status));
      const all = async () => (await pager.all()).map(row);
      const rows = page.total
        ? table(headings(status.fleet.levels), page.body.map(row), { name: "fleet", all })
        : empty("No facility matches.");
      const title = standing ? `Only: ${standingName(standing)}` : "In order of attention";
      show(listing, panel(title, pager.view(page), rows));
      map.draw(state);
    },
  };
}

const layout = () => LAYOUTS.find((each) => each === localStorage.getItem("layout")) ?? LAYOUTS[0];

function arrange(chosen) {
  localStorage.setItem("layout", chosen);
  redraw();
}

function counts(state, { near_loading: near }, chosen, only) {
  const notes = {
    over: "Past a rating or limit",
    near: `From ${units.percent(near)} %, or running hot`,
    check: "Data, basis or equipment",
    normal: "Nothing to do",
  };
  return Object.entries(notes).map(([name, note]) =>
    tally({
      label: standingName(name),
      count: state.standing.filter((each) => STANDINGS[each] === name).length,
      note,
      severity: SEVERITY[name],
      pressed: name === chosen,
      onclick: () => only(name),
    }),
  );
}

function gain(state, { bases }) {
  const note = `Median · ${bases.dynamic.toLocaleString("en")} dynamic`;
  return fact("Gain on seasonal", [units.gain(state.gain), h("small", {}, " %")], note);
}

function headings(levels) {
  const [, ...emergencies] = Object.entries(levels);
  return [
    "Facility",
    "Status",
    ["Loading", "%"],
    "",
    ["Time left", ""],
    ["Load", preferred.flow],
    ["Normal rating", preferred.flow],
    ["Gain", "% on seasonal"],
    "Basis",
    "Limited by",
    ["Hottest", preferred.temperature],
    ...emergencies.map(([name, length]) => [
      levelName(name),
      `${lasting(length)}, ${preferred.flow}`,
    ]),
  ];
}

function row(summary) {
  const { facility, standing, loading, seconds_left: left, limited_by: limiter } = summary;
  const flow = (amps) => units.toFlow(amps, summary.mva_per_amp);
  const [normal, ...emergencies] = Object.values(summary.amps).map((amps) =>
    number(units.rating(flow(amps))),
  );
  return h(
    `tr.${standing}`,
    { key: facility },
    cell(facilityLink(facility)),
    status(summary),
    number(loading == null ? units.UNKNOWN : units.percent(loading)),
    cell(loading != null && meter(loading, standing === "check" ? "" : SEVERITY[standing])),
    number(left == null ? "" : duration(left)),
    number(units.load(flow(summary.current))),
    normal,
    number(units.gain(summary.gain)),
    cell(basisName(summary.basis)),
    h("td", { title: limiter }, limiter),
    number(units.degrees(summary.temperature)),
    emergencies,
  );
}

/** One mark, for the worst that holds. Further alarms are counted beside it. */
function status(summary) {
  const { standing, cause, alarms } = summary;
  if (standing === "normal") return h("td.muted", {}, standingName(standing));
  const headline = cause ? alarmName(cause) : causeWithoutAlarm(summary);
  const others = alarms.filter((kind) => kind !== cause).map(alarmName);
  const all = [headline, ...others].join("; ");
  return h(
    "td",
    { title: all, "data-csv": all },
    badge(SEVERITY[standing], headline),
    others.length > 0 && h("small", {}, `+${others.length}`),
  );
}

function causeWithoutAlarm({ standing, loading, basis }) {
  if (standing !== "check") return `${standingName(standing)} rating`;
  if (loading == null) return "No load reading";
  return basis === "override" ? "Overridden" : "Fallback rating";
}
