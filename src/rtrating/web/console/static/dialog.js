// Forms, in dialogs. They stand outside the page, so that no update touches what is being typed.

import { get, isToken, keepToken } from "./api.js";
import { h } from "./dom.js";
import { leaveForProvider } from "./provider.js";
import { refresh, session } from "./session.js";

const NO_ANSWER = "No answer came. It may have been done all the same: look before you try again.";

export const field = (label, control) => h("label", {}, h("span.label", {}, label), control);
export const reasonField = () =>
  field("Reason", h("input", { name: "reason", required: true, maxlength: 1000 }));

/**
 * Resolves to whether `submit(values)` went through. What it throws is shown, and the form stays.
 * `refused` is shown in that place at first.
 */
export function ask(title, content, verb, submit, refused) {
  const refusal = h("p.refusal", { role: "alert" }, refused);
  const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  let busy = false;

  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
    refusal.textContent = "";
    try {
      const outcome = await submit(Object.fromEntries(new FormData(event.target)));
      if (outcome !== false) dialog.close("done");
    } catch (error) {
      refusal.textContent = explained(error);
    }
    busy = false;
    refresh();
  }

  const buttons = h("div.bar", {}, cancel, verb && h("button.primary", {}, verb));
  const form = h("form", { onsubmit }, h("h1", {}, title), content, refusal, buttons);
  const dialog = h("dialog", { "aria-label": title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    };
  });
}

export const tellFailure = (title, cause) => ask(title, h("p.refusal", {}, cause));

/**
 * A handler that asks for a sign-in first, if one is needed, and says why if `act` fails.
 * A button with this handler is hidden from someone who is signed in as a viewer.
 */
export const writing = (act) => Object.assign((event) => write(act, event), { writes: true });

async function write(act, event) {
  if (event.detail > 1) return; // By a double click's second half, another row may be there.
  if (!(session.status?.caller.may_write || (await signIn(true)))) return;
  try {
    await act();
  } catch (error) {
    tellFailure("That failed", explained(error));
  }
  refresh();
}

/** Offers the provider, if the daemon has one, or else asks for a token. `why` is a refusal. */
export async function signIn(toWrite = false, why = null) {
  const { provider } = await get("sign-in").catch(() => ({})); // The form will show the failure.
  if (signInDialog()) return false;
  const refused = why && `${why[0].toUpperCase()}${why.slice(1)}.`;
  if (!provider) return askForToken("Sign in", toWrite, refused);
  async function useToken({ target }) {
    if (await askForToken("Sign in with a token", toWrite)) target.closest("dialog").close("done");
  }
  async function leave() {
    await leaveForProvider((await get("sign-in")).provider); // It may have been reached since.
    return false;
  }
  const content = [
    h("p", {}, "Sign in with your organisation's account. What you do is recorded under your name."),
    h("p", {}, h("button", { type: "button", onclick: useToken }, "Use a token instead…")),
  ];
  const outcome = ask("Sign in", content, "Continue", leave, refused);
  signInDialog().querySelector(".primary").focus();
  return outcome;
}

const signInDialog = () => document.querySelector('dialog[aria-label="Sign in"]');

function askForToken(title, toWrite, refused) {
  const input = h("input", {
    name: "token",
    type: "password",
    required: true,
    autocomplete: "off",
  });
  const note = h("p.muted", {}, "What you do is recorded under the token's name.");
  async function submit({ token }) {
    if (!isToken(token.trim())) throw new Error("a token is ASCII, with no space");
    keepToken(token.trim());
    const { caller } = await get("status").catch((error) => {
      keepToken(null);
      throw error;
    });
    if (toWrite && !caller.may_write) throw new Error(`the token "${caller.name}" may only read`);
  }
  return ask(title, [field("Token", input), note], "Sign in", submit, refused);
}

export function signOut() {
  keepToken(null);
  refresh();
}

const explained = (error) => (error.status === 0 ? NO_ANSWER : `Refused: ${error.message}`);
