// The header and the banners.

import { soundButton } from "./alarm-sound.js";
import { signIn, signOut } from "./dialog.js";
import { h, show } from "./dom.js";
import { badge, choice } from "./parts.js";
import { CHOICES, prefer, preferred } from "./preferences.js";
import { SECTIONS } from "./routes.js";
import { redraw, session } from "./session.js";
import { written } from "./time.js";
import { doubt } from "./trust.js";
import { problemInWords } from "./words.js";

let showsTools = false; // On a phone they are folded away.

export function drawFrame() {
  const { status, shown, page } = session;
  const why = doubt(session);
  const waiting = status?.alarm_states.unacknowledged;
  document.body.classList.toggle("stale", Boolean(why || !shown));
  const viewing = status?.caller.name && !status.caller.may_write;
  document.documentElement.classList.toggle("viewing", Boolean(viewing));
  document.title = `${why ? "NOT LIVE · " : waiting ? `(${waiting}) ` : ""}${page.title} · rtrating`;
  show(
    document.querySelector("header"),
    h("strong", {}, "rtrating"),
    h("nav", {}, SECTIONS.map(link)),
    h("span.muted", { id: "pulse" }, why ? badge("doubt", "Not live") : pulse(shown)),
    viewing && h("span.muted", { key: "role" }, "View only"),
    h("button", { id: "more", "aria-expanded": `${showsTools}`, onclick: toggleTools }, "Settings"),
    h("div", { id: "tools" }, Object.keys(CHOICES).map(preference), soundButton(), account(status)),
  );
  show(
    document.querySelector("#banners"),
    why && banner("doubt", ...why),
    status?.problems.length > 0 &&
      banner("", "▲ Daemon problem", status.problems.map(problemInWords).join(" · ")),
  );
}

function toggleTools() {
  showsTools = !showsTools;
  drawFrame();
}

const account = (status) =>
  status?.caller.name
    ? h("button", { onclick: signOut }, `Sign out ${status.caller.name}`)
    : h("button", { onclick: () => signIn() }, "Sign in");

const pulse = (shown) => (shown ? `Live · ${written(shown.last_tick, "clock")}` : "Loading…");
const banner = (kind, headline, detail) =>
  h(
    `p.banner.${kind}`,
    { key: headline },
    h("strong", {}, headline),
    " ",
    h("span", { "aria-live": "off" }, detail),
  );

function link({ name, title }) {
  const current = session.page.title === title && "page";
  const alarms = name === "alarms" && session.status && count(session.status.alarm_states);
  return h("a", { href: `#${name}`, "aria-current": current }, title, alarms);
}

function count({ unacknowledged, critical, over, acknowledged, returned, shelved }) {
  if (unacknowledged) return badge(critical || over ? "critical" : "warning", unacknowledged);
  const quiet = acknowledged + returned + shelved;
  return quiet > 0 && badge("answered", quiet);
}

function preference(name) {
  return choice(name, CHOICES[name], preferred[name], (value) => {
    prefer(name, value);
    redraw();
  });
}
