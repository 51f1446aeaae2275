// The weather stations, the least healthy first.

import { get } from "../api.js";
import { h, show, useStyles } from "../dom.js";
import { filterBar, searchBox, tally } from "../filters.js";
import { Pager, badge, cell, empty, number, panel, prose, table } from "../parts.js";
import { refresh } from "../session.js";
import { duration } from "../time.js";
import * as units from "../units.js";
import { healthName, inSentence, inWords, quantityName } from "../words.js";

useStyles(import.meta.url);

const HEALTHS = {
  silent: "No fresh reading",
  suspect: "A reading failed a check",
  partial: "Some readings are lost",
  good: "All readings are in use",
};

export function stationsPage(address) {
  const pager = new Pager();
  let health = "";
  const narrow = () => {
    pager.offset = 0;
    refresh();
  };
  const filters = filterBar("Stations", narrow, searchBox(address.get("search")));
  const body = h("div.contents.stations");
  const count = (counts, [name, note]) =>
    tally({
      label: healthName(name),
      count: counts[name],
      note,
      severity: name === "good" ? "" : "doubt",
      pressed: name === health,
      onclick() {
        health = name === health ? "" : name;
        narrow();
      },
    });

  return {
    title: "Stations",
    nodes: [filters, body],
    load() {
      const query = { health, ...Object.fromEntries(new FormData(filters)) };
      return pager.load(async (part) => {
        const answer = await get("stations", { ...query, ...part });
        return { ...answer, body: answer.stations };
      });
    },
    draw(page) {
      const rows = (stations) => stations.map((station) => row(station, page.quantities));
      const all = async () => rows(await pager.all());
      const listed = page.total
        ? table(headings(page.quantities), rows(page.body), { name: "stations", all })
        : empty("No station matches.");
      const tallies = Object.entries(HEALTHS).map((each) => count(page.counts, each));
      const title = health ? `Only: ${healthName(health)}` : "The least healthy first";
      show(body, h("div.tallies", {}, tallies), panel(title, pager.view(page), listed));
    },
  };
}

const headings = (quantities) => [
  "Station",
  "Health",
  ["Last heard", "ago"],
  ...quantities.map((quantity) => [quantityName(quantity), units.readingUnit(quantity)]),
  ["Facilities", "that use it"],
  "Findings",
];

function row({ station, health, facilities, readings }, quantities) {
  const ages = Object.values(readings).flatMap(({ age }) => age ?? []);
  const name = healthName(health);
  return h(
    "tr",
    { key: station },
    cell(h("strong", {}, station)),
    health === "good" ? h("td.muted", {}, name) : cell(badge("doubt", name)),
    number(ages.length ? duration(Math.min(...ages)) : "Never"),
    quantities.map((quantity) => value(quantity, readings[quantity])),
    number(facilities),
    prose(findings(readings)),
  );
}

/** A reading that is not in use must not pass for the weather, on the screen or in an export. */
function value(quantity, reading) {
  if (!reading) return number();
  const text = units.reading(quantity, reading.value);
  if (reading.state === "lost") return number(h("span.muted", {}, "Lost"));
  if (reading.state === "good") return number(reading.value == null ? "Variable" : text);
  return h("td.number", { "data-csv": `${text} (suspect)` }, badge("doubt", text));
}

/** A sentence for each fault. Readings with the same fault share one. */
function findings(readings) {
  const faults = new Map();
  for (const [quantity, { why, backup }] of Object.entries(readings)) {
    const fault = why && `${inWords(why)}${backup ? `; ${backup} stands in` : ""}`;
    if (fault) faults.set(fault, [...(faults.get(fault) ?? []), quantityName(quantity)]);
  }
  return [...faults].map(([fault, [first, ...others]]) => {
    const names = [first, ...others.map(inSentence)].join(", ");
    return h("p", {}, `${names}${others.length ? ": each" : ""} ${fault}.`);
  });
}
