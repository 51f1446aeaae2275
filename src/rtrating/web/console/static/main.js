// Starts the console, and opens the page that the address names.

import { hasToken, takeTokenFromAddress } from "./api.js";
import { signIn } from "./dialog.js";
import { drawFrame } from "./frame.js";
import { returnFromProvider } from "./provider.js";
import { SECTIONS, pageAt } from "./routes.js";
import { changes, open, refresh, session } from "./session.js";
import { onWaking } from "./trust.js";

const main = document.querySelector("main");

function route() {
  takeTokenFromAddress();
  const page = pageAt(new URLSearchParams(location.hash.slice(1)));
  main.replaceChildren(...page.nodes);
  open(page);
  main.focus();
  scrollTo(0, 0);
}

function shortcut(event) {
  const busy = event.target.closest("input, select, textarea, dialog");
  if (busy || event.ctrlKey || event.metaKey || event.altKey) return;
  const section = SECTIONS.find(({ key }) => key === event.key);
  if (section) location.hash = section.name;
  if (event.key === "/") {
    event.preventDefault();
    main.querySelector("input[type=search]")?.focus();
  }
}

const failedSignIn = await returnFromProvider().catch((error) => error);
if (failedSignIn) signIn(false, failedSignIn.message);

let wasRefused = false;
changes.addEventListener("change", () => {
  drawFrame();
  const refused = session.failure?.needsSignIn;
  if (refused && !wasRefused) signIn(false, hasToken() && session.failure.message);
  wasRefused = refused;
});
addEventListener("hashchange", route);
addEventListener("keydown", shortcut);
onWaking(() => {
  session.slept = true;
  drawFrame();
  refresh();
});
setInterval(drawFrame, 500); // Numbers age while no answer comes.
route();
