// Whether what is on the screen is live. Ages come from the daemon's times and a monotonic clock.

import { duration, seconds, written } from "./time.js";

const LONGEST_SILENCE = 10; // s since the last answered request was sent
const SPARE = 5; // s past two ticks, for a slow tick and the wait between requests

export const monotonic = () => performance.now() / 1000;

/**
 * `[headline, detail]` if the numbers must not be taken as live, else null.
 * `shown` is the status that came with them, and `askedAt` when that was asked for.
 */
export function doubt({ shown, askedAt, failure, slept }) {
  const silence = monotonic() - askedAt;
  const age = shown?.last_tick && seconds(shown.time) - seconds(shown.last_tick) + silence;
  const old = shown?.last_tick
    ? `These numbers are from ${written(shown.last_tick, "clock")}, ${duration(age)} ago.`
    : "";
  if (failure?.needsSignIn) return ["Sign in", `Refused: ${failure.message}. ${old}`];
  if (failure?.status === 0) return ["Connection lost", `The daemon does not answer. ${old}`];
  if (failure) return ["Not live", `This page cannot be updated: ${failure.message}. ${old}`];
  if (!shown) return null;
  if (slept) return ["Not live", "This tab was asleep. Waiting for the daemon."];
  if (silence > LONGEST_SILENCE) return ["Connection lost", `No answer has come. ${old}`];
  if (!shown.last_tick) return ["No ratings yet", "The daemon has not finished its first tick."];
  // A tick ahead of the daemon's clock means that the clock was set back, and ticks wait for it.
  if (Math.abs(age) > 2 * shown.tick_seconds + SPARE) return ["Ratings have stopped", old];
  return shown.alive ? null : ["The daemon is failing", old];
}

/** Calls `woken` when the tab or the machine may have been asleep. */
export function onWaking(woken) {
  document.addEventListener("visibilitychange", woken);
  document.addEventListener("resume", woken);
  // The monotonic clock can stand still while a machine sleeps. A jump of the wall clock gives
  // that away. It only ever prompts a new request.
  let last = Date.now();
  setInterval(() => {
    if (Math.abs(Date.now() - last) > 1000 * SPARE && !document.hidden) woken();
    last = Date.now();
  }, 250);
}
