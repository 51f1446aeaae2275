// Forms, in dialogs. They stand outside the page, so that no update touches what is being typed.

import { get, isToken, keepToken } from "./api.js";
import { h } from "./dom.js";
import { refresh, session } from "./session.js";

const NO_ANSWER = "No answer came. It may have been done all the same: look before you try again.";

export const field = (label, control) => h("label", {}, h("span.label", {}, label), control);
export const reasonField = () =>
  field("Reason", h("input", { name: "reason", required: true, maxlength: 1000 }));

/** Resolves to whether `submit(values)` went through. What it throws is shown, and the form stays. */
export function ask(title, content, verb, submit) {
  const refusal = h("p.refusal", { role: "alert" });
  const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  let busy = false;

  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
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

/** A handler that asks for a token first, if one is needed, and says why if `act` fails. */
export const writing = (act) => async (event) => {
  if (event.detail > 1) return; // By a double click's second half, another row may be there.
  if (!(session.status?.caller.may_write || (await signIn(true)))) return;
  try {
    await act();
  } catch (error) {
    tellFailure("That failed", explained(error));
  }
  refresh();
};

export function signIn(toWrite = false) {
  const input = h("input", {
    name: "token",
    type: "password",
    required: true,
    autocomplete: "off",
  });
  const note = h("p.muted", {}, "What you do is recorded under the token's name.");
  return ask("Sign in", [field("Token", input), note], "Sign in", async ({ token }) => {
    if (!isToken(token.trim())) throw new Error("a token is ASCII, with no space");
    keepToken(token.trim());
    const { caller } = await get("status").catch((error) => {
      keepToken(null);
      throw error;
    });
    if (toWrite && !caller.may_write) throw new Error(`the token "${caller.name}" may only read`);
  });
}

export function signOut() {
  keepToken(null);
  refresh();
}

const explained = (error) => (error.status === 0 ? NO_ANSWER : `Refused: ${error.message}`);
