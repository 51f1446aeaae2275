// The audit trail. "#audit&facility=tie&time=2026-07-10T18:00:00Z" opens it at one rating.

import { h, useStyles } from "../dom.js";
import { actionLog } from "./audit-actions.js";
import { pastRating } from "./audit-rating.js";

useStyles(import.meta.url);

export function auditPage(address) {
  const rating = pastRating(address.get("facility"), address.get("time"));
  const actions = actionLog(address.get("facility"));
  return {
    title: "Audit",
    nodes: [h("h1", {}, "Audit"), rating.node, actions.node],
    load: actions.load,
    draw(page) {
      rating.draw();
      actions.draw(page);
    },
  };
}
