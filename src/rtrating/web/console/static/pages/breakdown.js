// What a facility's rating rests on: its elements, the three bases and the weather.

import { h } from "../dom.js";
import { badge, cell, empty, meter, number, panel, table } from "../parts.js";
import { preferred } from "../preferences.js";
import * as units from "../units.js";
import { basisName, elementKindName, inSentence, levelName, quantityName } from "../words.js";

export function elementsPanel(record, details) {
  const levels = Object.keys(record.in_force);
  const rating = (element, level) => {
    const amps = element.ratings[element.basis]?.[level];
    const text = units.rating(units.toFlow(amps, details.mva_per_amp));
    const limits = record.in_force[level].limited_by === element.id;
    return limits
      ? h("td.number.limiting", { title: "Limits the facility" }, `▸ ${text}`)
      : number(text);
  };
  const row = (element) => {
    const { temperature, headroom } = element;
    const over = headroom.normal < 0 ? "critical" : "";
    const margin = (level) =>
      headroom[level] < 0
        ? badge("critical", units.margin(headroom[level]))
        : units.margin(headroom[level]);
    return h(
      "tr",
      { key: element.id },
      cell(element.id),
      h("td.muted", {}, elementKindName(element.kind)),
      h("td.muted", {}, basisName(element.basis)),
      levels.map((level) => rating(element, level)),
      number(units.degrees(temperature)),
      cell(
        temperature != null &&
          headroom.normal != null &&
          meter(temperature / (temperature + headroom.normal), over),
      ),
      levels.map((level) => number(margin(level))),
    );
  };
  const headings = [
    "Element",
    "Kind",
    "Basis",
    ...levels.map((level) => [levelName(level), preferred.flow]),
    ["Temperature", preferred.temperature],
    "",
    ...levels.map((level) => [`To ${inSentence(levelName(level))} limit`, units.marginUnit()]),
  ];
  const key = h("small", {}, "▸ limits the facility");
  const rows = details.elements.map(row);
  return panel("Elements", key, h("div.elements", {}, table(headings, rows, { name: "elements" })));
}

export function basesPanel({ ratings, in_force: inForce, basis: chosen }) {
  const levels = Object.keys(inForce);
  const row = ([basis, rated]) =>
    h(
      "tr",
      {},
      cell(basisName(basis), basis === chosen && h("strong", {}, " · in use")),
      levels.map((level) => number(units.rating(rated && units.published(rated[level])))),
      cell(rated?.normal.limited_by ?? "No fresh inputs"),
    );
  const headings = ["Basis", ...levels.map((level) => [levelName(level), preferred.flow]), "Limited by"];
  const rows = Object.entries(ratings).map(row);
  return panel("Ratings by basis", null, table(headings, rows, { name: "ratings" }));
}

export function weatherPanel({ weather }) {
  const temperature = (celsius) => `${units.degrees(celsius)} ${preferred.temperature}`;
  const formats = {
    air_temperature: temperature,
    soil_temperature: temperature,
    wind_speed: (speed) => `${units.fixed(speed, 1)} m/s`,
    wind_direction: (angle) => `${units.fixed(angle)}°`,
    irradiance: (power) => `${units.fixed(power)} W/m²`,
  };
  const rows = Object.entries(weather).flatMap(([station, readings]) =>
    Object.entries(readings).map(([name, value]) => {
      const shown =
        value == null ? h("span.muted", {}, "No fresh reading") : (formats[name] ?? String)(value);
      return h("tr", {}, cell(station), cell(quantityName(name)), number(shown));
    }),
  );
  const content = rows.length
    ? table(["Station", "Quantity", ["Reading", ""]], rows, { name: "weather" })
    : empty("It uses no weather.");
  return panel("Weather", null, content);
}
