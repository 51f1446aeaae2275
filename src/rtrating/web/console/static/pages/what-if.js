// What if: can the facility carry a load for a time, now or later?

import { get } from "../api.js";
import { Chart } from "../chart.js";
import { field } from "../dialog.js";
import { h, show } from "../dom.js";
import { badge } from "../parts.js";
import { preferred } from "../preferences.js";
import { duration, seconds, stamp, written } from "../time.js";
import * as units from "../units.js";
import { basisName, inSentence, levelName } from "../words.js";
import { heatLines } from "./trends.js";
import { degreesText, flowText } from "./why.js";

const MINUTES_A_DAY = 1440;
const OLD_SECONDS = 120; // after which an answer is marked as out of date

export class WhatIf {
  #load = h("input", { type: "number", required: true, min: 0, step: "any" });
  #minutes = h("input", { type: "number", required: true, min: 1, max: MINUTES_A_DAY, value: 40 });
  #from = h("input", { type: "time" });
  #loadLabel = h("span");
  #verdict = h("div", { role: "status" });
  #chart = new Chart();
  #outcome = null; // `{answer}` or `{failure}`
  #asked = 0;
  #unit = preferred.flow;
  #now;
  #mvaPerAmp;

  node = h(
    "section.panel.what-if",
    { hidden: true },
    h("div.bar", {}, h("h2", {}, "What if")),
    h(
      "form.bar",
      { onsubmit: (event) => this.#ask(event), oninput: () => this.#forget() },
      field(this.#loadLabel, this.#load),
      field("For, minutes", this.#minutes),
      field("From (empty for now)", this.#from),
      h("button.primary", {}, "Can it carry this?"),
    ),
    h("div.pair", {}, this.#verdict, this.#chart.node),
  );

  constructor(path) {
    this.path = path;
  }

  draw(record, details) {
    [this.#now, this.#mvaPerAmp] = [seconds(record.time), details.mva_per_amp];
    // A number that was typed as amperes must not pass for MVA.
    if (this.#unit !== preferred.flow) [this.#unit, this.#load.value] = [preferred.flow, ""];
    show(this.#loadLabel, `Load, ${preferred.flow}`);
    this.node.hidden = false;
    this.#drawOutcome();
  }

  close = () => this.#chart.close();

  /** Drops the answer, which must never stand beside another question. */
  #forget() {
    [this.#outcome, this.#asked] = [null, this.#asked + 1];
    this.#drawOutcome();
  }

  async #ask(event) {
    event.preventDefault();
    this.#forget();
    const asked = this.#asked;
    const outcome = await this.#request().then(
      (answer) => ({ answer }),
      (failure) => ({ failure }),
    );
    if (asked !== this.#asked) return;
    this.#outcome = outcome;
    this.#drawOutcome();
  }

  async #request() {
    return get(`${this.path}/what-if`, {
      amps: this.#load.valueAsNumber / units.toFlow(1, this.#mvaPerAmp),
      seconds: 60 * this.#minutes.valueAsNumber,
      start: this.#from.value && stamp(nextTimeOfDay(this.#from.value, this.#now)),
    });
  }

  #drawOutcome() {
    const { answer, failure } = this.#outcome ?? {};
    const isOld = answer && this.#now - seconds(answer.time) > OLD_SECONDS;
    show(
      this.#verdict,
      failure && h("p.refusal", {}, `No answer: ${failure.message}`),
      answer && verdict(answer, isOld, this.#mvaPerAmp),
    );
    this.#chart.node.hidden = !answer?.peak;
    if (answer?.peak) this.#chart.draw(courseView(answer));
  }
}

/** The POSIX time at which the fleet's clocks next show "17:00", counting the present minute. */
function nextTimeOfDay(text, now) {
  for (let minutes = 0; minutes < MINUTES_A_DAY + 60; minutes++) {
    const time = 60 * (Math.floor(now / 60) + minutes);
    if (written(time, "hour") === text) return time;
  }
  throw new Error(`the clocks skip ${text}`);
}

function verdict(answer, isOld, mvaPerAmp) {
  const { can_carry: can, lasts, peak, limited_by: limitedBy } = answer;
  const load = flowText(answer.amps, mvaPerAmp, units.load);
  const from = seconds(answer.start) > seconds(answer.time) ? written(answer.start) : "now";
  const level = inSentence(levelName(answer.level));
  const longest = `${lasts < answer.horizon ? "up to" : "at least"} ${duration(lasts)}`;
  const rating = `The ${level} rating for that time is ${flowText(answer.rating, mvaPerAmp)}`;
  const setBy = `, set by ${limitedBy === "override" ? "an override" : limitedBy}.`;
  const sentences = [
    lasts > 0 ? `It can carry this load for ${longest}.` : "It cannot carry this load for any time.",
    answer.cause === "temperature"
      ? `${rating}, but ${limitedBy} would be too hot in the weather that is assumed.`
      : rating + setBy,
    peak
      ? `${peak.element} would peak at ${degreesText(peak.temperature)}. ` +
        `Its ${level} limit is ${degreesText(peak.limit)}.`
      : "No temperature is known, so the answer rests on the ratings alone.",
  ];
  const list = (tag, items) =>
    h(
      tag,
      {},
      items.filter(Boolean).map((item) => h("li", {}, item)),
    );
  return [
    h(
      `p.verdict.${can ? "" : "no"}`,
      {},
      h("strong.figure", {}, can ? "Yes" : "No"),
      ` ${load} for ${duration(answer.seconds)}, from ${from} `,
      isOld && badge("doubt", "Out of date: ask again"),
    ),
    list("ul.sentences", sentences),
    h("p.label", {}, `Assumed, as of ${written(answer.time, "clock")}`),
    list("ul.sentences.muted", assumptions(answer, from !== "now", mvaPerAmp)),
  ];
}

function assumptions({ assumed, start }, isLater, mvaPerAmp) {
  const until = written(assumed.present_until, "hour");
  const later = {
    forecast: `After ${until}, the forecast air, and no more wind than the methodology assumes.`,
    seasonal: `After ${until}, the season's assumed weather, as the forecast does not cover it all.`,
  };
  const loads = [assumed.load_now, assumed.load_before];
  const [now, before] = loads.map((amps) => flowText(amps, mvaPerAmp, units.load));
  const eases = assumed.load_now > assumed.load_before;
  const basis = inSentence(basisName(assumed.basis));
  return [
    seconds(start) < seconds(assumed.present_until) && "The weather of now, under a clear sky.",
    later[assumed.later_weather],
    assumed.in_force_throughout
      ? `No rating above those now in force (${basis}).`
      : "The forecast ratings for those hours.",
    isLater && `${eases ? `${now} until ${until}, then ` : ""}${before} until the start.`,
    !assumed.load_is_measured && "There is no load reading, so it is taken to be fully loaded.",
    assumed.emergency_used > 0 && `${duration(assumed.emergency_used)} of emergency time spent.`,
    assumed.neighbours.length > 0 && `Full load on ${assumed.neighbours.join(", ")} in its trench.`,
  ];
}

function courseView({ course, peak, level, start }) {
  const at = course.time.map(seconds);
  const index = course.time.indexOf(start);
  const value = units.toDegrees(course.temperature[index]);
  return {
    title: "Temperature under this load",
    at,
    span: [at[0], at.at(-1)],
    rest: at.length - 1,
    unit: preferred.temperature,
    lines: heatLines(peak.element, course.temperature, [
      [`${levelName(level)} limit`, at.map(() => peak.limit)],
    ]),
    mark: index > 0 && value != null && { index, value, label: "The load begins" },
  };
}
