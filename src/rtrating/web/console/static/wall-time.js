// Between POSIX seconds and what a wall clock shows in the fleet's zone, as "2026-07-10T18:00:00".

import { zone } from "./time.js";

const DAY = 86400;
const formats = new Map();

export function wallTime(time) {
  if (!formats.has(zone)) {
    // Swedish dates have the order of ISO 8601.
    const style = { dateStyle: "short", timeStyle: "medium", timeZone: zone };
    formats.set(zone, new Intl.DateTimeFormat("sv-SE", style));
  }
  const written = formats.get(zone).format(1000 * time);
  return written.replace(" ", "T");
}

const asIfUtc = (wall) => Date.parse(`${wall}Z`) / 1000;
const offsetAt = (time) => asIfUtc(wallTime(time)) - Math.floor(time);

/** With the zone's offset, so that it names one instant: "2026-07-10 18:00:00-04:00". */
export function exactTime(time) {
  const offset = offsetAt(time);
  const hours = new Date(1000 * Math.abs(offset)).toISOString().slice(11, 16);
  return `${wallTime(time).replace("T", " ")}${offset < 0 ? "-" : "+"}${hours}`;
}

/** The instants at which the clock shows `wall`, in order: two in the hour when it goes back. */
export function instantsAt(wall) {
  const near = asIfUtc(wall);
  if (!(near > 0)) throw new Error("that is not a date and time since 1970");
  const offsets = new Set([offsetAt(near - DAY), offsetAt(near + DAY)]);
  const found = [...offsets].filter((offset) => offsetAt(near - offset) === offset);
  if (!found.length) throw new Error(`the clocks in ${zone} skipped that time`);
  return found.map((offset) => near - offset).sort((a, b) => a - b);
}
