// A line from end to end: what each span allows, and how low it hangs or how hot it is.

import { numberTicks } from "../axes.js";
import { Plate } from "../chart.js";
import { h } from "../dom.js";
import { preferred } from "../preferences.js";
import * as units from "../units.js";
import { heatLines } from "./trends.js";

const ALONG_A_ROUTE = ["overhead", "cable"];
const KM_PER_DEGREE = 111.2;

export class Profile {
  #rating = new Plate();
  #state = new Plate();
  node = h("div.pair", { hidden: true }, this.#rating.node, this.#state.node);

  draw(record, details) {
    const spans = details.elements.filter(({ kind }) => ALONG_A_ROUTE.includes(kind));
    this.node.hidden = spans.length < 2;
    if (this.node.hidden) return;
    const frame = frameOf(spans);
    const ratings = ratingView(spans, record, details.mva_per_amp);
    this.#rating.draw("Along the route", null, { ...frame, ...ratings });
    const clearances = clearanceView(spans, record.clearances ?? {});
    if (clearances) this.#state.draw("Clearance along the route", null, { ...frame, ...clearances });
    else this.#state.draw("Temperature along the route", null, { ...frame, ...heatView(spans) });
  }

  close() {
    this.#rating.close();
    this.#state.close();
  }
}

/** The axis: kilometres from the first span, or a count if the spans have no places of their own. */
function frameOf(spans) {
  const legs = spans.slice(1).map((span, i) => kilometres(spans[i], span));
  const arePlaced = legs.every((leg) => leg > 0);
  const at = [arePlaced ? 0 : 1];
  for (const leg of legs) at.push(at.at(-1) + (arePlaced ? leg : 1));
  const name = (place, i) => spans[i].id + (arePlaced ? `, at ${units.fixed(place, 1)} km` : "");
  const ticks = arePlaced ? numberTicks("km") : numberTicks("", 1);
  return { at, span: [at[0], at.at(-1)], axis: { name, ticks } };
}

function kilometres(from, to) {
  if ([from, to].some((span) => span.latitude == null || span.longitude == null)) return 0;
  const east = ((to.longitude - from.longitude + 540) % 360) - 180;
  const shrink = Math.cos((from.latitude * Math.PI) / 180);
  return KM_PER_DEGREE * Math.hypot(to.latitude - from.latitude, east * shrink);
}

const leastIndex = (values) =>
  values.reduce((best, value, i) => ((value ?? Infinity) < (values[best] ?? Infinity) ? i : best), 0);

function ratingView(spans, { current, in_force: { normal } }, mvaPerAmp) {
  const flow = (pick) => spans.map((span) => units.toFlow(pick(span), mvaPerAmp));
  const own = flow(({ ratings, basis }) => ratings[basis]?.normal);
  const limiting = spans.findIndex(({ id }) => id === normal.limited_by);
  const index = limiting < 0 ? leastIndex(own) : limiting;
  const role = limiting < 0 ? "is the weakest span" : "limits the facility";
  const inForce = flow(() => normal.amps);
  return {
    unit: preferred.flow,
    rest: index,
    mark: own[index] != null && { index, value: own[index], label: `${spans[index].id} ${role}` },
    lines: [
      { label: "The span allows", look: "main", values: own, format: units.rating },
      { label: "Normal rating in force", look: "limit", values: inForce, format: units.rating },
      { label: "Load", look: "level-0", values: flow(() => current), format: units.load },
    ],
  };
}

function clearanceView(spans, clearances) {
  const values = spans.map(({ id }) => (Object.hasOwn(clearances, id) ? clearances[id] : null));
  if (values.every((metres) => metres == null)) return null;
  const required = spans.map((span) => span.required_clearance?.normal);
  const spare = values.map((metres, i) => metres && required[i] && metres - required[i]);
  const index = leastIndex(spare.some((metres) => metres != null) ? spare : values);
  const format = (metres) => units.fixed(metres == null ? null : Math.floor(100 * metres) / 100, 2);
  const state = spare[index] < 0 ? "too low" : "to spare";
  const label =
    spare[index] == null
      ? `${spans[index].id} hangs lowest`
      : `${spans[index].id}: ${format(spare[index]).replace("−", "")} m ${state}`;
  return {
    unit: "m",
    rest: index,
    mark: { index, value: values[index], label },
    lines: [
      { label: "Clearance", look: "measured", values, format },
      { label: "Required", look: "limit", values: required, format: (m) => units.fixed(m, 2) },
    ],
  };
}

function heatView(spans) {
  const celsius = spans.map(({ temperature }) => temperature);
  const limits = spans.map((span) => span.limits.normal);
  return {
    unit: preferred.temperature,
    rest: leastIndex(spans.map(({ headroom }) => headroom.normal)),
    lines: heatLines("Conductor", celsius, [["Normal limit", limits]]),
  };
}
