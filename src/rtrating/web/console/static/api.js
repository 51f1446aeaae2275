// Requests to the daemon, and the token that goes with them.

const PATIENCE_MS = 6000;

/** `status` is 0 where no answer came. */
export class RequestError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
    this.needsSignIn = status === 401 || status === 429; // 429 follows many wrong tokens.
  }
}

export const isToken = (text) => /^[!-~]+$/.test(text);

export const hasToken = () => sessionStorage.getItem("token") !== null;

export function keepToken(token) {
  if (token) sessionStorage.setItem("token", token);
  else sessionStorage.removeItem("token");
}

/** Takes `#token=...` out of the address, where it could be seen or bookmarked. */
export function takeTokenFromAddress() {
  const [, given] = location.hash.match(/^#token=(.*)/) ?? [];
  if (given === undefined) return;
  history.replaceState(null, "", location.pathname);
  const token = new URLSearchParams(`token=${given.replaceAll("+", "%2B")}`).get("token");
  if (isToken(token)) keepToken(token);
}

export const get = async (path, query) => (await list(path, query)).body;
export const send = async (method, path, body) => (await request(method, path, body)).body;

/** A browser would drop `.` or `..` from a path, so these get a `+`, which the daemon takes off. */
export const facilityPath = (id) =>
  `facilities/${encodeURIComponent(/^\.\.?$/.test(id) ? `+${id}` : id)}`;

/** `{body, total}`. Empty parts of the query are left out. */
export function list(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== "");
  return request("GET", `${path}?${new URLSearchParams(given)}`);
}

async function request(method, path, content) {
  const token = sessionStorage.getItem("token");
  const headers = {
    ...(token && { Authorization: `Bearer ${token}` }),
    ...(content && { "Content-Type": "application/json" }),
  };
  const signal = AbortSignal.timeout(PATIENCE_MS);
  let answer, text;
  try {
    answer = await fetch(`api/v1/${path}`, {
      method,
      headers,
      signal,
      body: JSON.stringify(content),
    });
    text = await answer.text();
  } catch {
    throw new RequestError(0, "the daemon does not answer");
  }
  const body = answer.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : null;
  if (!answer.ok || !body) {
    throw new RequestError(answer.status, body?.detail ?? `the answer was HTTP ${answer.status}`);
  }
  return { body, total: Number(answer.headers.get("X-Total-Count")) };
}
