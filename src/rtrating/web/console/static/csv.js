// Saves a table as a CSV file (RFC 4180), with the words and units that the screen shows.

import { h } from "./dom.js";
import { UNKNOWN } from "./units.js";

const NUMBER = /^[+-]?\d+(\.\d+)?$/;
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/;
const BYTE_ORDER_MARK = "\ufeff"; // Without it Excel does not read the file as UTF-8.

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. */
function field(text) {
  const inert = FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  return NUMBER.test(inert) || !inert ? inert : `"${inert.replaceAll('"', '""')}"`;
}

/** `rows` are lists of strings. */
export const csv = (rows) => rows.map((row) => `${row.map(field).join(",")}\r\n`).join("");

/** What a node says. The attribute `data-csv` takes the place of an element's content. */
function textOf(node) {
  if (node.nodeType === Node.TEXT_NODE) return node.data;
  if (node.hasAttribute("data-csv")) return node.dataset.csv;
  return [...node.childNodes].map(textOf).filter(Boolean).join(" ");
}

function valueOf(cell) {
  const text = cell ? textOf(cell) : "";
  return text === UNKNOWN ? "" : text.replace(/^−(?=[\d.]+$)/, "-");
}

/** Saves `tr` elements. A column with no heading, such as one of buttons, is left out. */
export function saveTable(name, headingRow, rows) {
  const columns = [...headingRow.cells].flatMap((cell, i) => (valueOf(cell) ? [i] : []));
  const lines = [headingRow, ...rows].map((row) => columns.map((i) => valueOf(row.children[i])));
  const href = URL.createObjectURL(new Blob([BYTE_ORDER_MARK, csv(lines)], { type: "text/csv" }));
  h("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
