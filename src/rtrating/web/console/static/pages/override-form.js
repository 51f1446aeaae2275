// The form that sets an override.

import { get, send } from "../api.js";
import { ask, field, reasonField, writing } from "../dialog.js";
import { h } from "../dom.js";
import { options } from "../parts.js";
import { session } from "../session.js";
import { duration, seconds, stamp } from "../time.js";

const LENGTHS = [1, 4, 8, 12, 24, 72, 168, 720].map((hours) => 3600 * hours);
const EFFECTS = [
  ["ceiling", "Ceiling: can only lower the rating"],
  ["fixed", "Fixed value: replaces the rating, and can raise it"],
];

export const overrideButton = (facility) =>
  h("button", { onclick: writing(() => openForm(facility)) }, "Set override…");

function openForm(facility) {
  const levels = Object.keys(session.status.fleet.levels);
  const rating = (level, k) => {
    const rules = {
      type: "number",
      min: 0,
      step: "any",
      required: !k,
      autofocus: Boolean(facility) && !k,
    };
    return field(`${level}, A`, h("input", { name: `amps ${level}`, ...rules }));
  };
  // There is no default: a limit that lapses unnoticed lets the rating rise.
  const lengths = [
    ["", "Choose…"],
    ...LENGTHS.map((length) => [length, duration(length)]),
    ["never", "No end"],
  ];
  const content = [
    h(
      "div.bar",
      {},
      field("Facility", h("input", { name: "facility", required: true, value: facility })),
      field("Element", h("input", { name: "element", placeholder: "All" })),
    ),
    h("div.bar", {}, levels.map(rating)),
    h("small", {}, "In amperes. An empty level is the same as the one before it."),
    field("Effect", h("select", { name: "effect" }, options(EFFECTS))),
    field("From now, for", h("select", { name: "length", required: true }, options(lengths))),
    reasonField(),
  ];
  return ask("Set an override", content, "Set override", (values) => submit(values, levels));
}

async function submit({ facility, element, reason, length, effect, ...rest }, levels) {
  const given = levels.filter((level) => rest[`amps ${level}`] !== "");
  const amps = Object.fromEntries(given.map((level) => [level, +rest[`amps ${level}`]]));
  const post = async (confirmed) => {
    const end = length === "never" ? null : stamp(seconds((await get("status")).time) + +length);
    return send("POST", "overrides", {
      facility,
      element: element || null,
      amps,
      reason,
      end,
      confirmed,
    });
  };
  if (effect === "ceiling") return post(false);
  const what = `${element ? `${element} of ` : ""}${facility}`;
  const values = given.map((level) => `${amps[level]} A (${level})`).join(", ");
  const warning = [
    h("p.refusal", {}, `The rating of ${what} will be fixed at ${values}.`),
    h("p", {}, "That replaces the computed rating, whatever the weather does."),
  ];
  return ask("Fix the rating?", warning, "Fix the rating", () => post(true));
}
