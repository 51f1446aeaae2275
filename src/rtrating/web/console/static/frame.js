// The header and the banners.

import { signIn, signOut } from "./dialog.js";
import { h, show } from "./dom.js";
import { badge, choice } from "./parts.js";
import { CHOICES, prefer, preferred } from "./preferences.js";
import { SECTIONS } from "./routes.js";
import { redraw, session } from "./session.js";
import { written } from "./time.js";
import { doubt } from "./trust.js";
import { problemInWords } from "./words.js";

export function drawFrame() {
  const { status, shown, page } = session;
  const why = doubt(session);
  const waiting = status?.alarms.unanswered;
  document.body.classList.toggle("stale", Boolean(why || !shown));
  const viewing = status?.caller.name && !status.caller.may_write;
  document.documentElement.classList.toggle("viewing", Boolean(viewing));
  document.title = `${why ? "NOT LIVE · " : waiting ? `(${waiting}) ` : ""}${page.title} · rtrating`;
  show(
    document.querySelector("header"),
    h("strong", {}, "rtrating"),
    h("nav", {}, SECTIONS.map(link)),
    h("span.muted", { id: "pulse" }, why ? badge("doubt", "Not live") : pulse(shown)),
    Object.keys(CHOICES).map(preference),
    viewing && h("span.muted", { key: "role" }, "View only"),
    status?.caller.name
      ? h("button", { onclick: signOut }, `Sign out ${status.caller.name}`)
      : h("button", { onclick: () => signIn() }, "Sign in"),
  );
  show(
    document.querySelector("#banners"),
    why && banner("doubt", ...why),
    status?.problems.length > 0 &&
      banner("", "▲ Daemon problem", status.problems.map(problemInWords).join(" · ")),
  );
}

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
  const alarms = name === "alarms" && session.status && count(session.status.alarms);
  return h("a", { href: `#${name}`, "aria-current": current }, title, alarms);
}

function count({ active, unanswered, critical }) {
  if (unanswered) return badge(critical ? "critical" : "warning", unanswered);
  return active > 0 && badge("answered", active);
}

function preference(name) {
  return choice(name, CHOICES[name], preferred[name], (value) => {
    prefer(name, value);
    redraw();
  });
}
