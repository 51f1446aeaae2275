// The present alarms by state, and their history.

import { list } from "../api.js";
import { h, show, useStyles } from "../dom.js";
import { Pager, empty, panel } from "../parts.js";
import { acknowledgeAllButton } from "./alarm-answers.js";
import { alarmHistory } from "./alarm-history.js";
import { alarmTable } from "./alarm-table.js";

export { alarmTable };

useStyles(import.meta.url);

/** By the value in the address, as in "#alarms=shelved": the title, and the words for none. */
const VIEWS = new Map([
  ["", ["All alarms", "No alarm is active."]],
  ["unacknowledged", ["Unacknowledged", "No active alarm is waiting to be acknowledged."]],
  ["acknowledged", ["Acknowledged", "No active alarm has been acknowledged."]],
  ["returned", ["Returned to normal", "No alarm has come and gone unacknowledged."]],
  ["shelved", ["Shelved", "No alarm is shelved."]],
  ["history", ["History"]],
]);

export function alarmsPage(address) {
  const chosen = VIEWS.has(address.get("alarms")) ? address.get("alarms") : "";
  const view = chosen === "history" ? alarmHistory(address.get("facility")) : summary(chosen);
  const tabs = h("div.alarm-views", { role: "navigation", "aria-label": "Alarms by state" });

  function tab([value, [title]], counts) {
    const attributes = { href: `#alarms=${value}`, "aria-current": value === chosen && "true" };
    return h("a", attributes, title, value in counts && [" ", h("strong", {}, counts[value])]);
  }

  return {
    title: "Alarms",
    nodes: [h("h1", {}, "Alarms"), tabs, view.node],
    load: view.load,
    draw(page, status) {
      show(
        tabs,
        [...VIEWS].map((each) => tab(each, status.alarm_states)),
      );
      view.draw(page);
    },
  };
}

function summary(state) {
  const [title, none] = VIEWS.get(state);
  const [pager, node] = [new Pager(), h("div.contents")];
  return {
    node,
    load: () => pager.load((page) => list("alarms/summary", { ...page, state })),
    draw(page) {
      const waiting = page.body.filter((alarm) => !(alarm.acknowledged || alarm.shelved));
      const content = page.total ? alarmTable(page.body, true, pager) : empty(none);
      show(node, panel(title, [acknowledgeAllButton(waiting), pager.view(page)], content));
    },
  };
}
