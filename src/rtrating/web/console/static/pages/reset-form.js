// The form that resets a facility's tracked temperatures.

import { facilityPath, get, send } from "../api.js";
import { ask, field, reasonField, writing } from "../dialog.js";
import { h } from "../dom.js";
import { options } from "../parts.js";

export const resetButton = (facility) =>
  h("button", { onclick: writing(() => openForm(facility)) }, "Reset temperature…");

async function openForm(facility) {
  const { temperatures } = await get(facilityPath(facility));
  const elements = [["", "Whole facility"], ...Object.keys(temperatures).map((id) => [id, id])];
  const content = [
    h(
      "p",
      {},
      "Tracking starts again from the present load, and ratings may rise at the next update. ",
      "Reset only heat that came from a wrong reading: real heat is forgotten too.",
    ),
    field("Element", h("select", { name: "element" }, options(elements))),
    reasonField(),
  ];
  return ask(`Reset the temperature of ${facility}`, content, "Reset", ({ element, reason }) =>
    send("POST", "resets", { facility, element: element || null, reason }),
  );
}
