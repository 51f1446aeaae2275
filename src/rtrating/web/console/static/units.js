// Numbers in the operator's units. Ratings and margins round down, and loadings up.

import { preferred } from "./preferences.js";

export const UNKNOWN = "—";

const inMva = () => preferred.flow === "MVA";
const inFahrenheit = () => preferred.temperature === "°F";
const down = (value, digits) => Math.floor(value * 10 ** digits + 1e-9) / 10 ** digits;
const known =
  (convert) =>
  (value, ...rest) =>
    value == null ? null : convert(value, ...rest);

export function fixed(value, digits = 0) {
  if (!Number.isFinite(value)) return UNKNOWN;
  return value
    .toFixed(digits)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");
}

export const toFlow = known((amps, mvaPerAmp) => (inMva() ? amps * mvaPerAmp : amps));
export const toDegrees = known((celsius) => (inFahrenheit() ? celsius * 1.8 + 32 : celsius));
const toDifference = (kelvins) => (inFahrenheit() ? kelvins * 1.8 : kelvins);

/** `flow` is already in the operator's unit. */
export const load = (flow) => fixed(flow, inMva() ? 1 : 0);
export const rating = (flow) => load(flow == null ? null : down(flow, inMva() ? 1 : 0));
export const published = ({ amps, mva }) => (inMva() ? mva : amps);

export const percent = (share) => (share > 9.99 ? "> 999" : fixed(-down(-100 * share, 0)));
export const degrees = (celsius) => fixed(toDegrees(celsius), 1);
export const margin = (kelvins) =>
  kelvins == null ? UNKNOWN : fixed(down(toDifference(kelvins), 1), 1);
export const marginUnit = () => (inFahrenheit() ? "°F" : "K");

/** A share as a percentage with its sign, rounded down. */
export const gain = (share) =>
  share == null ? UNKNOWN : fixed(down(100 * share, 0)).replace(/^(?=[1-9])/, "+");

const READING_UNITS = { wind_speed: "m/s", wind_direction: "° from north", irradiance: "W/m²" };
export const readingUnit = (quantity) => READING_UNITS[quantity] ?? preferred.temperature;

/** A weather reading, in its `readingUnit`. */
export const reading = (quantity, value) =>
  quantity in READING_UNITS ? fixed(value, quantity === "wind_speed" ? 1 : 0) : degrees(value);

/** An alarm's message, with its temperatures and their differences converted. */
export function inOwnUnits(message) {
  if (!inFahrenheit()) return message;
  return message
    .replace(/(?<=is at |past )(-?[\d.]+) °C/g, (_, celsius) => `${degrees(+celsius)} °F`)
    .replace(
      /([\d.]+) K(?= over| under)/g,
      (_, kelvins) => `${fixed(toDifference(+kelvins), 1)} °F`,
    );
}
