// A facility's past and its forecast. They load beside the live numbers, and never hold them up.

import { get } from "../api.js";
import { Plate } from "../chart.js";
import { h } from "../dom.js";
import { badge, choice } from "../parts.js";
import { preferred } from "../preferences.js";
import { redraw, refresh } from "../session.js";
import { seconds, stamp, written } from "../time.js";
import { monotonic } from "../trust.js";
import * as units from "../units.js";
import { levelName } from "../words.js";

const HOUR = 3600;
const SPANS = { "1 h": HOUR, "6 h": 6 * HOUR, "24 h": 24 * HOUR, "7 days": 7 * 24 * HOUR };
const HOURS_AHEAD = { "2 days": 48, "10 days": 240 };
const RENEW_SECONDS = 10;

export class Trends {
  #plates = { load: new Plate(), heat: new Plate(), forecast: new Plate() };
  past = h("div.pair", {}, this.#plates.load.node, this.#plates.heat.node);
  future = this.#plates.forecast.node;
  #span = "24 h";
  #ahead = "2 days";
  #askedAt = -Infinity;
  #history;
  #forecast;

  constructor(path) {
    this.path = path;
  }

  async load(status) {
    if (monotonic() - this.#askedAt < RENEW_SECONDS) return;
    const askedAt = (this.#askedAt = monotonic());
    const span = [seconds(status.time) - SPANS[this.#span], seconds(status.time)];
    const query = { start: stamp(span[0]), end: stamp(span[1]), points: 600 };
    const asked = [
      get(`${this.path}/history`, query),
      status.has_forecast && get(`${this.path}/forecast`),
    ];
    const [history, forecast] = await Promise.allSettled(asked);
    if (askedAt !== this.#askedAt) return;
    [this.#history, this.#forecast] = [{ ...history, span }, forecast];
    redraw();
  }

  draw(record, details) {
    if (!this.#history) return;
    const { value: history, reason: failure, span } = this.#history;
    const points = history ? withGaps(history) : [];
    const at = points.map(({ time }) => time);
    const frame = points.length > 1 && { at, span, rest: at.length - 1 };
    const note = failure ? failed(failure) : !frame && h("small", {}, "No history yet");
    const spans = choice("Span", Object.keys(SPANS), this.#span, (chosen) => {
      [this.#span, this.#askedAt] = [chosen, -Infinity];
      refresh();
    });
    const { load, heat } = this.#plates;
    const loads = loadView(points, Object.keys(record.in_force), details.mva_per_amp);
    load.draw("Load and ratings", [note, spans], frame && { ...frame, ...loads });
    heat.draw("Temperature", note, frame && { ...frame, ...heatView(points, details.elements) });
    this.#drawForecast(details.mva_per_amp);
  }

  close() {
    for (const plate of Object.values(this.#plates)) plate.close();
  }

  #drawForecast(mvaPerAmp) {
    const { value: forecast, reason: failure } = this.#forecast;
    const draw = (...rest) => this.#plates.forecast.draw("Forecast of ratings", ...rest);
    if (failure) return draw(failed(failure));
    if (!forecast) return draw(h("small", {}, "There is no forecast"));
    const ahead = choice("Days ahead", Object.keys(HOURS_AHEAD), this.#ahead, (chosen) => {
      this.#ahead = chosen;
      redraw();
    });
    draw(
      [h("small", {}, `Issued ${written(forecast.issued)}`), ahead],
      forecastView(forecast, HOURS_AHEAD[this.#ahead], mvaPerAmp),
    );
  }
}

const failed = (error) => badge("doubt", `Cannot be loaded: ${error.message}`);

const ratingLine = (level, rank, values) => ({
  label: levelName(level),
  look: `level-${rank % 4}`,
  stepped: true,
  values,
  format: units.rating,
});

/** The lines of a chart of temperatures: one of `celsius`, and `limits` as `[label, celsius]`. */
export function heatLines(label, celsius, limits) {
  const format = (degrees) => units.fixed(degrees, 1);
  const line = (label, look, all) => ({ label, look, values: all.map(units.toDegrees), format });
  return [
    line(label, "measured", celsius),
    ...limits.map(([label, all], i) => line(label, i ? "level-2" : "limit", all)),
  ];
}

function loadView(points, levels, mvaPerAmp) {
  const flow = (pick) => points.map((point) => units.toFlow(pick(point), mvaPerAmp));
  const load = flow(({ current }) => current);
  const ratings = levels.map((level) => flow((point) => point.in_force?.[level]));
  return {
    unit: preferred.flow,
    fromZero: true,
    lines: [
      { label: "Load", look: "measured", values: load, format: units.load },
      ...levels.map((level, rank) => ratingLine(level, rank, ratings[rank])),
    ],
    shades: [
      { label: "Fallback or override", test: (i) => (points[i].basis ?? "dynamic") !== "dynamic" },
      { label: "No load reading", hatched: true, test: (i) => points[i].current === null },
    ],
  };
}

/**
 * The history has only the hottest temperature. The limits drawn are that of the element which is
 * hottest now, and that of a cooler one if it is nearer to a lower limit.
 */
function heatView(points, elements) {
  const known = elements.filter(({ limits }) => limits.normal != null);
  const [hottest] = known.toSorted((a, b) => b.temperature - a.temperature);
  const [nearest] = known.toSorted((a, b) => a.headroom.normal - b.headroom.normal);
  const limited = [hottest, nearest?.limits.normal < hottest?.limits.normal && nearest];
  const limit = ({ id, limits }) => [`Normal limit of ${id}`, points.map(() => limits.normal)];
  return {
    unit: preferred.temperature,
    lines: heatLines(
      "Hottest element",
      points.map(({ temperature }) => temperature),
      limited.filter(Boolean).map(limit),
    ),
    shades: [
      { label: "Weather assumed", test: (i) => ["aar", "seasonal"].includes(points[i].basis) },
      { label: "Load assumed", hatched: true, test: (i) => points[i].current === null },
    ],
  };
}

function forecastView(forecast, hours, mvaPerAmp) {
  // The last hour needs an end.
  const closed = (values) => [...values.slice(0, hours), values.slice(0, hours).at(-1)];
  const basis = closed(forecast.basis);
  const at = basis.map((_, hour) => seconds(forecast.start) + HOUR * hour);
  const lines = Object.entries(forecast.ratings).map(([level, each], rank) =>
    ratingLine(level, rank, closed(units.published(each))),
  );
  lines[0].look = "main";
  const flow = (amps) => closed(amps).map((each) => units.toFlow(each, mvaPerAmp));
  const likely = forecast.band?.normal;
  return {
    at,
    span: [at[0], at.at(-1)],
    rest: 0,
    unit: preferred.flow,
    lines,
    band: likely?.low.some((amps) => amps != null) && {
      label: "Likely range (10–90 %)",
      low: flow(likely.low),
      high: flow(likely.high),
      format: units.rating,
    },
    shades: [
      { label: "Seasonal: no weather forecast", test: (hour) => basis[hour] === "seasonal" },
      { label: "Override", hatched: true, test: (hour) => basis[hour] === "override" },
    ],
  };
}

/** The points, with an empty one wherever the daemon was down. */
export function withGaps({ points, longest_gap: longest }) {
  return points.flatMap((point, i) => {
    const time = seconds(point.time);
    const isLast = i + 1 < points.length && seconds(points[i + 1].time) - time > longest;
    return [{ ...point, time }, ...(isLast ? [{ time: time + 1e-3 }] : [])];
  });
}
