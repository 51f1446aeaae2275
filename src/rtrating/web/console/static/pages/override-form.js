// The form that sets an override.

import { facilityPath, get, send } from "../api.js";
import { ask, field, reasonField, writing } from "../dialog.js";
import { h, show, useStyles } from "../dom.js";
import { options } from "../parts.js";
import { session } from "../session.js";
import { duration, seconds, stamp, zone } from "../time.js";
import { instantsAt } from "../wall-time.js";
import { inSentence, inWords, levelName } from "../words.js";
import { facilityField, timeInput } from "./records.js";

useStyles(import.meta.url);

const LENGTHS = [1, 4, 8, 12, 24, 72, 168, 720].map((hours) => 3600 * hours);
const EFFECTS = [
  ["ceiling", "Ceiling: can only lower the rating"],
  ["fixed", "Fixed value: replaces the rating, and can raise it"],
];

export const overrideButton = (facility) =>
  h("button", { onclick: writing(() => openForm(facility)) }, "Set override…");

/** `amps` is by level. It reads "900 A normal, 1000 A long-term emergency". */
export const amperesInWords = (amps) =>
  Object.entries(amps)
    .map(([level, value]) => `${value} A ${inSentence(levelName(level))}`)
    .join(", ");

function openForm(facility) {
  const levels = Object.keys(session.status.fleet.levels);
  const rating = (level, k) => {
    const rules = { type: "number", min: 0, step: "any", required: !k };
    const input = h("input", { name: `amps ${level}`, autofocus: !!facility && !k, ...rules });
    return field(`${levelName(level)}, A`, input);
  };
  // There is no default: a limit that lapses unnoticed lets the rating rise.
  const lengths = [
    ["", "Choose…"],
    ...LENGTHS.map((length) => [length, duration(length)]),
    ["never", "No end"],
  ];
  const elements = h("datalist", { id: "override-elements" });
  const element = { name: "element", list: elements.id, placeholder: "Whole facility" };
  const present = h("small");

  async function describe(record) {
    const amps = Object.entries(record?.in_force ?? {}).map(([k, v]) => [k, Math.floor(v.amps)]);
    show(present, record && `In force now: ${amperesInWords(Object.fromEntries(amps))}.`);
    const path = record && `${facilityPath(record.facility)}/details`;
    const details = path && (await get(path).catch(() => null)); // They are only suggestions.
    show(elements, details && options(details.elements.map(({ id }) => [id])));
  }

  const pair = (...fields) => h("div.bar.override-fields", {}, fields);
  const content = [
    pair(
      facilityField({ required: true, value: facility }, describe),
      field("Element", h("input", { ...element, autocomplete: "off" })),
      elements,
    ),
    pair(levels.map(rating)),
    h("p", {}, h("small", {}, "An empty rating is the same as the one before it. "), present),
    field("Effect", h("select", { name: "effect" }, options(EFFECTS))),
    pair(
      field(`Starts (${zone}; empty for now)`, timeInput({ name: "start" })),
      field("Lasts for", h("select", { name: "length", required: true }, options(lengths))),
    ),
    reasonField(),
  ];
  return ask("Set an override", content, "Set override", (values) => submit(values, levels));
}

async function submit({ facility, element, reason, start, length, effect, ...rest }, levels) {
  const given = levels.filter((level) => rest[`amps ${level}`] !== "");
  const amps = Object.fromEntries(given.map((level) => [level, +rest[`amps ${level}`]]));
  const post = async (confirmed) => {
    const override = { facility, element: element || null, amps, reason, confirmed };
    const times = await period(start, length);
    return send("POST", "overrides", { ...override, ...times }).catch((error) => {
      throw Object.assign(error, { message: inWords(error.message) });
    });
  };
  if (effect === "ceiling") return post(false);
  const what = `${element ? `${element} of ` : ""}${facility}`;
  const warning = [
    h("p.refusal", {}, `The rating of ${what} will be fixed at ${amperesInWords(amps)}.`),
    h("p", {}, "That replaces the computed rating, whatever the weather does."),
  ];
  return ask("Fix the rating?", warning, "Fix the rating", () => post(true));
}

/** The override's `start` and `end`, by the daemon's clock. `wall` is empty for now. */
async function period(wall, length) {
  const now = seconds((await get("status")).time);
  const [start, again] = wall ? instantsAt(wall) : [now];
  if (again) throw new Error("the clocks go back then, so that time comes twice; choose another");
  if (start < now - 60) throw new Error("the start is in the past; leave it empty for now");
  return {
    start: wall ? stamp(start) : null,
    end: length === "never" ? null : stamp(start + +length),
  };
}
