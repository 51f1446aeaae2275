// The buttons and forms that acknowledge and shelve alarms.

import { send } from "../api.js";
import { ask, field, reasonField, writing } from "../dialog.js";
import { h } from "../dom.js";
import { options } from "../parts.js";
import { duration } from "../time.js";
import { alarmName } from "../words.js";

const SHELVES = [900, 3600, 4 * 3600, 12 * 3600, 86400, 7 * 86400];

const button = (text, act) => h("button", { key: text, onclick: writing(act) }, text);
const named = ({ kind, facility }) => `“${alarmName(kind)}” on ${facility ?? "the daemon"}`;
const noteField = () => field("Note (optional)", h("input", { name: "note", maxlength: 1000 }));

export function answerButtons(alarm) {
  if (alarm.shelved) {
    const ending = { seconds: 0, reason: "taken off the shelf" };
    return button("Unshelve", () => answer("shelve", alarm, ending));
  }
  return [
    !alarm.acknowledged && button("Acknowledge", () => answer("acknowledge", alarm)),
    button("Note…", () => acknowledgeForm(`Acknowledge ${named(alarm)}`, [alarm])),
    button("Shelve…", () => shelveForm(alarm)),
  ];
}

/** Acknowledges only `alarms`, which are on the screen, and none that nobody has seen. */
export function acknowledgeAllButton(alarms) {
  const open = () => acknowledgeForm(`Acknowledge ${alarms.length} alarms`, alarms);
  return alarms.length > 1 && button(`Acknowledge these ${alarms.length}…`, open);
}

function acknowledgeForm(title, alarms) {
  return ask(title, noteField(), "Acknowledge", async ({ note }) => {
    for (const alarm of alarms) {
      const sent = answer("acknowledge", alarm, { note: note.trim() || null });
      await (alarms.length > 1 ? sent.catch(unlessGone) : sent);
    }
  });
}

function shelveForm(alarm) {
  const lengths = options(SHELVES.map((length) => [length, duration(length)]));
  const content = [
    h("p.muted", {}, "It makes no sound and sends no notification, unless it gets worse."),
    field("For", h("select", { name: "seconds" }, lengths)),
    reasonField(),
  ];
  return ask(`Shelve ${named(alarm)}`, content, "Shelve", ({ seconds, reason }) =>
    answer("shelve", alarm, { seconds: +seconds, reason }),
  );
}

/** Answers the lesser alarms that a line stands for too, or they would go on notifying unseen. */
async function answer(verb, { facility, kind, includes = [] }, content = {}) {
  const post = (kind) => send("POST", `alarms/${verb}`, { facility, kind, ...content });
  await post(kind);
  for (const lesser of includes) await post(lesser).catch(unlessGone);
}

/** An alarm that has left the list meanwhile needs no answer. */
function unlessGone(error) {
  if (error.status !== 404) throw error;
}
