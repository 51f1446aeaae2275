// Overrides that are in force or still to come.

import { get, send } from "../api.js";
import { ask, writing } from "../dialog.js";
import { h, show } from "../dom.js";
import { Pager, badge, cell, empty, facilityLink, number, panel, prose } from "../parts.js";
import { duration, seconds } from "../time.js";
import { fixed } from "../units.js";
import { levelName } from "../words.js";
import { overrideButton } from "./override-form.js";
import { moment, recordTable } from "./records.js";

export function overridesPage() {
  const pager = new Pager();
  const body = h("div.contents");
  const past = h("a", { href: "#audit" }, "Past overrides");
  return {
    title: "Overrides",
    nodes: [h("div.bar", {}, h("h1.rest", {}, "Overrides"), past, overrideButton()), body],
    load: () =>
      pager.load(async ({ offset, limit }) => {
        const all = await get("overrides");
        return { body: all.slice(offset, offset + limit), total: all.length };
      }),
    draw(page, status) {
      const rows = page.total
        ? overrideTable(page.body, pager, status)
        : empty("No override is set.");
      show(body, panel("In force or scheduled", pager.view(page), rows));
    },
  };
}

function overrideTable(overrides, pager, status) {
  const [levels, now] = [Object.keys(status.fleet.levels), seconds(status.time)];
  const aside = (text) => h("small", { "data-csv": "" }, text);
  const row = (each) => {
    let amps; // A level that is left out takes the value of the one before it.
    const wait = seconds(each.start) - now;
    return h(
      "tr",
      { key: each.id },
      cell(facilityLink(each.facility)),
      cell(each.element ?? "Whole facility"),
      cell(each.confirmed ? badge("warning", "Fixed value") : "Ceiling"),
      levels.map((level) => number(fixed(Math.floor((amps = each.amps[level] ?? amps))))),
      cell(moment(each.start), aside(wait > 0 ? `Starts in ${duration(wait)}` : "In force")),
      cell(
        each.end ? [moment(each.end), aside(`In ${duration(seconds(each.end) - now)}`)] : "No end",
      ),
      cell(each.author),
      prose(each.reason),
      h("td.actions", {}, h("button", { onclick: writing(() => end(each)) }, "End…")),
    );
  };
  const ratings = levels.map((level) => [levelName(level), "A"]);
  return recordTable(
    ["Facility", "Applies to", "Effect", ...ratings, "From", "Until", "Set by", "Reason", ""],
    overrides.map(row),
    { name: "overrides", all: async () => (await pager.all()).map(row) },
  );
}

function end({ id, facility, reason }) {
  const content = [
    h("p", {}, "The computed rating applies again at the next update, and may be higher."),
    h("p.muted", {}, `The override's reason was: ${reason}`),
  ];
  return ask(`End the override on ${facility}`, content, "End override", () =>
    send("DELETE", `overrides/${id}`),
  );
}
