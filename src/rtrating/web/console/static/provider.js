// Signing in at the OpenID provider, by authorization code with PKCE (RFC 7636).
// What a sign-in has to remember meanwhile stays in this tab's session storage.

import { keepToken, send } from "./api.js";

const base64url = (bytes) =>
  btoa(String.fromCharCode(...bytes))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "");
const random = () => base64url(crypto.getRandomValues(new Uint8Array(32)));
const ownAddress = () => location.origin + location.pathname;

/** Sends the browser to the provider's page, which sends it back with a code. */
export async function leaveForProvider({ url, query }) {
  if (!url) throw new Error("the daemon has not reached the provider; a token still works");
  if (!isSecureContext) throw new Error("single sign-on needs the console to be opened by HTTPS");
  const [state, nonce, verifier] = [random(), random(), random()];
  sessionStorage.setItem("sign-in", JSON.stringify({ state, nonce, verifier, page: location.hash }));
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier));
  const request = {
    ...query,
    response_type: "code",
    redirect_uri: ownAddress(),
    state,
    nonce,
    code_challenge: base64url(new Uint8Array(digest)),
    code_challenge_method: "S256",
  };
  const address = new URL(url);
  for (const [key, value] of Object.entries(request)) address.searchParams.set(key, value);
  location.assign(address);
}

/** If the provider has just sent the browser back, gets the token, or throws why there is none. */
export async function returnFromProvider() {
  const answer = new URLSearchParams(location.search);
  if (!answer.has("state")) return;
  const { state, nonce, verifier, page } = JSON.parse(sessionStorage.getItem("sign-in")) ?? {};
  sessionStorage.removeItem("sign-in");
  history.replaceState(null, "", location.pathname + (page ?? location.hash));
  if (answer.get("state") !== state) throw new Error("that sign-in was not started in this tab");
  const code = answer.get("code");
  if (!code) {
    const why = answer.get("error_description") ?? answer.get("error");
    throw new Error(`the provider has not signed you in: ${why}`);
  }
  const redemption = { code, verifier, nonce, redirect_uri: ownAddress() };
  keepToken((await send("POST", "sign-in", redemption)).token);
}
