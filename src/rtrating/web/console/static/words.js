// The operators' words for the daemon's names. No field name reaches the screen but through here.

import { inOwnZone } from "./time.js";
import { inOwnUnits } from "./units.js";

const LEVELS = {
  normal: "Normal",
  lte: "Long-term emergency",
  ste: "Short-term emergency",
  dump: "Load dump",
};
const BASES = {
  dynamic: "Dynamic",
  aar: "Ambient-adjusted",
  seasonal: "Seasonal",
  override: "Override",
};
const QUANTITIES = {
  air_temperature: "Air temperature",
  wind_speed: "Wind speed",
  wind_direction: "Wind direction",
  irradiance: "Sunshine",
  water_temperature: "Water temperature",
  soil_temperature: "Soil temperature",
  active_power: "Active power",
  reactive_power: "Reactive power",
  current_a: "Current in phase A",
  current_b: "Current in phase B",
  current_c: "Current in phase C",
  top_oil_temperature: "Top-oil temperature",
  cooling_stages: "Cooling stages",
  conductor_temperature: "Conductor temperature",
};
const ELEMENT_KINDS = {
  overhead: "Overhead span",
  bus: "Busbar",
  breaker: "Circuit breaker",
  switch: "Disconnect switch",
  fixed: "Fixed limit",
  table: "Maker's table",
};
const ALARM_KINDS = {
  over_temperature: "Over temperature",
  near_temperature: "Near temperature limit",
  emergency_expired: "Emergency time used up",
  pinned_overload: "Overload in measured weather",
  stale_weather: "Weather lost",
  stale_load: "Load reading lost",
  promise_broken: "Ratings too often high",
  top_oil_hot: "Top oil hot",
  top_oil_lost: "Top-oil reading lost",
  top_oil_mismatch: "Top-oil reading disagrees",
  breaker_inspection: "Breaker needs inspection",
  breaker_recovery: "Breaker recovering",
  reactor_preload: "Reactor already loaded",
  lifetime_spent: "Emergency hours used up",
  sensor_failed: "Line sensor failed",
  sensor_disagrees: "Line sensor disagrees",
};
const STANDINGS = { over: "Over", near: "Near", check: "Check", normal: "Normal" };
const HEALTHS = { silent: "Silent", suspect: "Suspect", partial: "Partly lost", good: "Healthy" };
/** The daemon's own parts and faults. They are kinds of alarm, and they begin its problems. */
const DAEMON = {
  mqtt_in: "Telemetry from the broker",
  mqtt_out: "Ratings to the broker",
  mqtt_forecasts: "Forecasts to the broker",
  mqtt_status: "Status to the broker",
  forecast_in: "Weather forecast feed",
  influx: "InfluxDB",
  influx_rejected: "InfluxDB rejects data",
  outbox: "InfluxDB backlog",
  state: "Saved state",
  state_damaged: "Saved state damaged",
  http: "Web server",
  queue_full: "Output queue full",
  telemetry_lag: "Telemetry delayed",
  task_failed: "Feed or output failed",
  clock: "Clock was set",
  reload_failed: "Fleet reload failed",
  token_reload_failed: "Token reload failed",
  sign_in: "Sign-in provider",
  audit: "Audit trail",
  forecast_failed: "Rating forecast failed",
  weather_forecast: "Weather forecast missing",
  weather_forecast_store: "Weather forecast not saved",
  notify: "Notifications",
  trolie_realtime: "TROLIE real-time ratings",
  trolie_forecast: "TROLIE forecast",
  trolie_seasonal: "TROLIE seasonal ratings",
};

const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const from = (names) => (name) =>
  Object.hasOwn(names, name) ? names[name] : capital(name.replaceAll("_", " "));

// Each gives a label with a capital. A name that is not listed loses its underscores.
export const levelName = from(LEVELS);
export const basisName = from(BASES);
export const quantityName = from(QUANTITIES);
export const elementKindName = from(ELEMENT_KINDS);
export const standingName = from(STANDINGS);
export const healthName = from(HEALTHS);

export function alarmName(kind) {
  const [, part, name] = kind.match(/^(device:|peer:|ems:|notify_)(.+)/) ?? [];
  const parts = { "device:": "Device", "peer:": "Peer", "ems:": "EMS link", notify_: "Notifying" };
  if (part) return `${parts[part]} ${name}`;
  if (kind.endsWith("_zero")) return `${alarmName(kind.replace(/_zero$/, ""))}: zero sent as 1`;
  return from({ ...ALARM_KINDS, ...DAEMON })(kind);
}

/** A label as it stands inside a sentence. A name such as "InfluxDB" keeps its capitals. */
export const inSentence = (label) =>
  /^\w[^A-Z ]*( |$)/.test(label) ? label.charAt(0).toLowerCase() + label.slice(1) : label;

const IN_TEXT = { ...LEVELS, ...BASES, ...QUANTITIES, ...ALARM_KINDS };
// A name counts only as a whole word, so that an id such as "lte-tie" or "mast.aar" stays as it is.
const NAMES = new RegExp(`(?<![\\w./-])(${Object.keys(IN_TEXT).join("|")})(?![\\w/-]|\\.\\w)`, "g");

/** A reason or message of the daemon's, in the operators' words, units and time zone. */
export function inWords(text) {
  const named = text
    .replace(/a limit of (\w+)/g, "the $1 limit")
    .replace(NAMES, (name) => inSentence(IN_TEXT[name]));
  return inOwnZone(inOwnUnits(named));
}

/** One of the daemon's problems, which reads "part: cause". */
export function problemInWords(problem) {
  const [, part, cause] = problem.match(/^(\S+): (.*)/s) ?? [];
  return part ? `${alarmName(part)}: ${inOwnZone(cause)}` : inOwnZone(problem);
}
