// Why a facility's rating is what it is, and how well its promise has been kept.

import { h } from "../dom.js";
import { badge, panel } from "../parts.js";
import { preferred } from "../preferences.js";
import * as units from "../units.js";
import { basisName, elementKindName, inSentence, inWords } from "../words.js";

const COMPASS = "north north-east east south-east south south-west west north-west".split(" ");
const RESTS_ON = {
  dynamic: "It is rated in the measured weather",
  aar: "It is rated for the air temperature, with an assumed wind and sun",
  seasonal: "It is rated in the season's assumed weather",
};

export const flowText = (amps, mvaPerAmp, format = units.rating) =>
  `${format(units.toFlow(amps, mvaPerAmp))} ${preferred.flow}`;
export const degreesText = (celsius) => `${units.degrees(celsius)} ${preferred.temperature}`;

export function whyPanel(record, details) {
  const { normal } = record.in_force;
  const element = (id) => details.elements.find((each) => each.id === id);
  const flow = (amps) => flowText(amps, details.mva_per_amp);
  const [first, next] = [normal.limited_by, normal.next_limited_by].map(element);
  const allows = (each) => each?.ratings[each.basis]?.normal;
  const plain = record.ratings[details.basis]?.normal.amps;
  const isCut = record.basis !== "override" && plain - normal.amps >= 1;
  const sentences = [
    first ? limitSentence(first, normal) : "An operator's override sets the normal rating.",
    first && weatherSentence(first, details.weather[first.station] ?? {}),
    isCut &&
      `The weather alone would allow ${flow(plain)}; the rest is held back for safety.`,
    allows(next) != null && `The next limit is ${next.id}, at ${flow(allows(next))}.`,
    gainSentence(normal.amps, record.ratings.seasonal.normal.amps, flow),
  ];
  return panel(
    "Why this rating",
    null,
    record.reason &&
      h("p.reason", {}, badge("doubt", basisName(record.basis)), " ", inWords(record.reason)),
    h(
      "ul.sentences",
      {},
      sentences.filter(Boolean).map((sentence) => h("li", {}, sentence)),
    ),
    record.notes.map((note) => h("p.refusal", { key: note }, inWords(note))),
  );
}

function limitSentence({ id, kind, temperature }, rating) {
  const why =
    rating.limit_kind === "clearance"
      ? "it would be the first to sag too low"
      : `it would be the first to reach its ${temperature == null ? "" : "temperature "}limit`;
  const what = inSentence(elementKindName(kind));
  return [h("strong", {}, id), ` (${what}) sets the normal rating: ${why}.`];
}

function weatherSentence({ basis, station }, readings) {
  if (!station) return null;
  const { air_temperature: air, soil_temperature: soil, wind_speed: wind } = readings;
  const from = COMPASS.at(Math.round((readings.wind_direction ?? NaN) / 45) % 8);
  const direction = readings.wind_direction == null ? "" : ` from the ${from}`;
  const parts = [
    air != null && `air at ${degreesText(air)}`,
    soil != null && `soil at ${degreesText(soil)}`,
    wind != null && basis === "dynamic" && `wind of ${units.fixed(wind, 1)} m/s${direction}`,
  ].filter(Boolean);
  const isRead = parts.length > 0 && basis !== "seasonal";
  if (!isRead && basis === "dynamic") return null;
  return `${RESTS_ON[basis]}${isRead ? `: ${station} reads ${parts.join(" and ")}` : ""}.`;
}

function gainSentence(amps, seasonal, flow) {
  const percent = Math.trunc(100 * (amps / seasonal - 1));
  if (!Number.isFinite(percent) || percent === 0) return null;
  const side = percent > 0 ? "above" : "below";
  return `The rating is ${Math.abs(percent)} % ${side} the seasonal rating of ${flow(seasonal)}.`;
}

export function promisePanel(score, record) {
  const { confidence, judged, too_high: tooHigh, allowed } = score;
  const title = "The promise, over 30 days";
  if (confidence == null) {
    const text = "This facility states no confidence, so its ratings are not checked afterwards.";
    return panel(title, null, h("p.muted", {}, text));
  }
  const share = (value) => `${units.fixed(100 * value, 1)} %`;
  const promise = `The weather should bear out ${share(confidence)} of the normal ratings.`;
  if (!judged) return panel(title, null, h("p.muted", {}, promise, " None has been checked yet."));
  const fact = (label, value) => h("div", {}, h("dt.label", {}, label), h("dd.figure", {}, value));
  const gain = score.gain_over_seasonal;
  let verdict = badge("answered", tooHigh > allowed ? "Short, within chance" : "Kept");
  if (record.alarms.includes("promise_broken")) verdict = badge("warning", "Broken");
  return panel(
    title,
    verdict,
    h(
      "dl.facts",
      {},
      fact("Borne out", share(Math.floor(1000 * (1 - tooHigh) + 1e-6) / 1000)),
      fact("Worst excess", share(score.excess_worst)),
      fact("Gain over seasonal", gain == null ? units.UNKNOWN : share(gain)),
    ),
    h("p.muted", {}, promise, ` ${judged} have been checked against the weather that followed.`),
  );
}
