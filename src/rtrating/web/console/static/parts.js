// Pieces that several pages show.

import { saveTable } from "./csv.js";
import { tellFailure } from "./dialog.js";
import { h } from "./dom.js";
import { refresh, session } from "./session.js";

const PAGE = 50;

/** How a facility can stand, in the order of the daemon's numbers, and the colour of each. */
export const SEVERITY = { normal: "", check: "doubt", near: "warning", over: "critical" };
export const STANDINGS = Object.keys(SEVERITY);

export const badge = (kind, text) => h(`span.badge.${kind}`, {}, text);
export const cell = (...content) => h("td", {}, content);
export const number = (...content) => h("td.number", {}, content);
export const prose = (...content) => h("td.prose", {}, content);
export const empty = (text) => h("p.empty", {}, text);
export const facilityAddress = (id) => `#facility=${encodeURIComponent(id)}`;
export const facilityLink = (id) => h("a", { href: facilityAddress(id) }, id);
export const options = (pairs) => pairs.map(([value, text]) => h("option", { value }, text));

/** A bar, with a mark where `share` is 1. */
export const meter = (share, kind = "") =>
  h(`span.meter.${kind}`, { style: `--share: ${Math.min(Math.max(share, 0), 2)}` }, h("i"));

export const panel = (title, extra, ...content) =>
  h("section.panel", { key: title }, h("div.bar", {}, h("h2.rest", {}, title), extra), content);

/**
 * A table with a button that exports it as the CSV file `name`.
 * A heading is its text, or `[text, unit]` over a column of numbers, or "" over bars or buttons.
 * A table that shows only a page gives `all`, which resolves to every row:
 * `{ name: "alarms", all: async () => (await pager.all()).map(row) }`.
 */
export function table(headings, rows, { name = "table", all } = {}) {
  async function onclick({ target }) {
    const { tHead, tBodies } = target.closest(".table").querySelector("table");
    try {
      saveTable(name, tHead.rows[0], all ? await all() : tBodies[0].rows);
    } catch (error) {
      tellFailure("The export failed", error.message);
    }
  }
  const head = h("thead", {}, h("tr", {}, headings.map(heading)));
  return h(
    "div.table",
    {},
    h("div.scroll", { tabindex: 0 }, h("table", {}, head, h("tbody", {}, rows))),
    h("button.export", { onclick }, "Export CSV"),
  );
}

function heading(each) {
  if (!Array.isArray(each)) return each ? h("th", {}, each) : h("td");
  const [text, unit] = each;
  const exported = unit ? `${text} (${unit})` : text;
  return h("th.number", { "data-csv": exported }, text, h("small", {}, unit));
}

export function choice(label, values, chosen, choose) {
  const button = (value) => {
    const pressed = `${value === chosen}`;
    const onclick = () => choose(value);
    return h("button", { type: "button", "aria-pressed": pressed, onclick }, value);
  };
  return h("span.choice", { role: "group", "aria-label": label }, values.map(button));
}

/** How a record's load stands: its share of the normal rating, amber if near and red if over. */
export function loading({ current, in_force: ratings }) {
  if (current == null) return { share: null, severity: "doubt" };
  const share = current / Math.max(ratings.normal.amps, 1e-3);
  const standing = share > 1 ? "over" : share >= session.status.near_loading ? "near" : "normal";
  return { share, severity: SEVERITY[standing] };
}

/** A place in a list that the server pages. */
export class Pager {
  offset = 0;
  #fetch;

  /** `fetch(query)` gets a page. One past the end of a list that has shrunk becomes the last. */
  async load(fetch) {
    this.#fetch = fetch;
    const { offset } = this;
    const page = await fetch({ offset, limit: PAGE });
    if (page.body.length || !offset) return { ...page, offset };
    this.offset = Math.max(0, Math.min(Math.ceil(page.total / PAGE) * PAGE, offset) - PAGE);
    return this.load(fetch);
  }

  /** Every item of the list that was last loaded, for an export. */
  async all() {
    return (await this.#fetch({ offset: 0, limit: 1e9 })).body;
  }

  view({ body, total, offset }) {
    const turn = (text, to) => {
      const onclick = () => {
        this.offset = to;
        refresh();
      };
      return h("button", { onclick, disabled: to < 0 || to >= total }, text);
    };
    return [
      total > PAGE && h("span", {}, `${offset + 1}–${offset + body.length} of ${total}`),
      total > PAGE && [turn("Previous", offset - PAGE), turn("Next", offset + PAGE)],
    ];
  }
}
