// What narrows a list: a search box, and counts that are buttons.

import { h, useStyles } from "./dom.js";

useStyles(import.meta.url);

export const searchBox = (value) =>
  h("input", {
    type: "search",
    name: "search",
    placeholder: "Search",
    "aria-label": "Search",
    "aria-keyshortcuts": "/",
    maxlength: 200,
    value,
  });

export const filterBar = (title, oninput, ...controls) =>
  h(
    "form.bar.filters",
    { oninput, onsubmit: (event) => event.preventDefault() },
    h("h1.rest", {}, title),
    controls,
  );

const content = (label, figure, note) => [
  h("span.label", {}, label),
  h("span.figure", {}, figure),
  h("small", {}, note),
];

/** A count that shows only what it counts while it is pressed. It has colour only above zero. */
export const tally = ({ label, count, note, severity, pressed, onclick }) =>
  h(
    `button.tally.${count ? severity : ""}`,
    { "aria-pressed": `${pressed}`, onclick },
    content(label, count.toLocaleString("en"), note),
  );

/** A figure that stands among the counts. */
export const fact = (...parts) => h("div.tally", {}, content(...parts));
