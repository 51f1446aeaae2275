// Where the ticks of a chart's axes fall, and what they say.

import { written } from "./time.js";

const MINUTE = 60;
const HOUR = 3600;
const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 5760].map(
  (minutes) => minutes * MINUTE,
);

function multiples(step, from, to) {
  const first = Math.ceil(from / step - 1e-9);
  const length = Math.max(Math.floor(to / step + 1e-9) - first + 1, 0);
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

/** The least step of 1, 2 or 5 times a power of ten that cuts `range` into `count` parts at most. */
function roundStep(range, count) {
  const power = 10 ** Math.floor(Math.log10(range / count));
  return power * [1, 2, 5, 10].find((times) => times * power * count >= range);
}

/** Round values that reach from under the least of `values` to over the greatest. */
export function valueTicks(values, fromZero) {
  const known = values.filter(Number.isFinite);
  const least = known.reduce((a, b) => Math.min(a, b), fromZero || !known.length ? 0 : Infinity);
  const most = known.reduce((a, b) => Math.max(a, b), least + 1);
  const room = (most - least) / 25;
  const step = roundStep(most - least, 6);
  const bottom = least === 0 ? 0 : Math.floor((least - room) / step) * step;
  return multiples(step, bottom, Math.ceil((most + room) / step) * step);
}

/** About `count` ticks as `[at, text]`, at round numbers that are `leastStep` apart or more. */
export const numberTicks =
  (unit, leastStep = 0) =>
  ([from, to], count) =>
    multiples(Math.max(roundStep(to - from, count), leastStep), from, to).map((at) => [
      at,
      `${at} ${unit}`.trim(),
    ]);

/** The same at round times of the fleet's zone. Midnight is written as its date. */
export function timeTicks([from, to], count) {
  const step = TIME_STEPS.find((each) => each * count >= to - from) ?? TIME_STEPS.at(-1);
  const ofDay = (time) => {
    const [hours, minutes] = written(time, "hour").split(":").map(Number);
    return hours * HOUR + minutes * MINUTE;
  };
  // A zone may be a quarter of an hour off UTC, and may change its offset within the span.
  const grain = Math.min(step, ofDay(from - (from % HOUR)) % HOUR ? 15 * MINUTE : HOUR);
  const days = Math.ceil(step / (24 * HOUR));
  return multiples(grain, from, to)
    .filter((time) => ofDay(time) % step === 0)
    .filter((_, i) => i % days === 0)
    .map((time) => [time, written(time, ofDay(time) ? "hour" : "day")]);
}
