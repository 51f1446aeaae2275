// Overrides that hold or are still to come.

import { get, send } from "../api.js";
import { ask, writing } from "../dialog.js";
import { h, show } from "../dom.js";
import { Pager, badge, cell, empty, facilityLink, number, panel, prose, table } from "../parts.js";
import { written } from "../time.js";
import { fixed } from "../units.js";
import { overrideButton } from "./override-form.js";

export function overridesPage() {
  const pager = new Pager();
  const body = h("div.contents");
  return {
    title: "Overrides",
    nodes: [h("div.bar", {}, h("h1.rest", {}, "Overrides"), overrideButton()), body],
    load: () =>
      pager.load(async ({ offset, limit }) => {
        const all = await get("overrides");
        return { body: all.slice(offset, offset + limit), total: all.length };
      }),
    draw(page, { fleet }) {
      const rows = page.total
        ? overrideTable(page.body, Object.keys(fleet.levels))
        : empty("No override is set.");
      show(body, panel("Holding or to come", pager.view(page), rows));
    },
  };
}

function overrideTable(overrides, levels) {
  const row = (each) => {
    let amps; // A level that is left out takes the value of the one before it.
    return h(
      "tr",
      { key: each.id },
      cell(facilityLink(each.facility)),
      cell(each.element ?? "All"),
      levels.map((level) => number(fixed(Math.floor((amps = each.amps[level] ?? amps))))),
      cell(each.confirmed ? badge("warning", "Fixed value") : "Ceiling"),
      cell(written(each.start)),
      cell(each.end ? written(each.end) : "No end"),
      cell(each.author),
      prose(each.reason),
      h("td.actions", {}, h("button", { onclick: writing(() => end(each)) }, "End…")),
    );
  };
  const ratings = levels.map((level) => [level, "A"]);
  return table(
    ["Facility", "Element", ...ratings, "Effect", "From", "Until", "By", "Reason", ""],
    overrides.map(row),
  );
}

function end({ id, facility, reason }) {
  const note = h(
    "p",
    {},
    `The rating may rise at the next tick. The override's reason was: ${reason}`,
  );
  return ask(`End the override on ${facility}`, note, "End override", () =>
    send("DELETE", `overrides/${id}`),
  );
}
