// A chart in SVG, whose values can be read by pointer, touch or keyboard.
// A null is a gap. Lines differ by dash and weight, and never by colour alone.

import { timeTicks, valueTicks } from "./axes.js";
import { h, show, useStyles } from "./dom.js";
import { written } from "./time.js";

useStyles(import.meta.url);

const HEIGHT = 230;
const [LEFT, RIGHT, TOP, BOTTOM] = [46, 10, 22, HEIGHT - 22];
const TICK_ROOM = 75; // px
const OVER_TIME = { ticks: timeTicks, name: (time) => written(time) };

let charts = 0;

function svg(tag, attributes, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.classList.add(...classes);
  node.append(...children.flat(Infinity).filter(Boolean));
  return node;
}

export class Chart {
  #plot = h("div.plot", { tabindex: 0, role: "slider", "aria-valuemin": 0 });
  #legend = h("div.legend");
  node = h("div.chart", {}, this.#plot, this.#legend);
  #observer = new ResizeObserver(() => this.#view && this.draw(this.#view));
  #hatch = `hatch-${++charts}`;
  #cursor = svg("g.cursor", {});
  #reading = null; // where along the axis the operator reads values, if anywhere
  #view;
  #x;
  #y;

  constructor() {
    const plot = this.#plot;
    this.#observer.observe(plot);
    plot.onpointermove = plot.onpointerdown = ({ clientX }) => {
      const pixel = clientX - plot.getBoundingClientRect().left;
      this.#read(this.#view.at[nearest(this.#view.at.map(this.#x), pixel)]);
    };
    plot.onpointerleave = () => document.activeElement !== plot && this.#read(null);
    plot.onblur = () => this.#read(null);
    plot.onkeydown = (event) => this.#press(event);
  }

  /**
   * Draws a `view`, which has:
   * - `title`, `unit`, and `fromZero` if the scale must begin at 0;
   * - `at`, the rising places of the values, and `span`, the axis's `[from, to]`. They are times,
   *   unless `axis` gives its own `ticks(span, count)` and `name(place, index)`;
   * - `lines`, each with `label`, `values`, `format`, a CSS class `look`, and maybe `stepped`;
   * - `rest`, the index whose values the legend has while none is being read;
   * - optionally a stepped `band` with `label`, `low`, `high` and `format`; `shades`, each with
   *   `label`, `test(index)` and maybe `hatched`; and a `mark` with `index`, `value` and `label`.
   */
  draw(view) {
    const { at, span, lines, band, mark } = (this.#view = { axis: OVER_TIME, shades: [], ...view });
    const right = Math.max(this.#plot.clientWidth, 200) - RIGHT;
    const values = [...lines.map((line) => line.values), band?.low, band?.high].flat();
    const ticks = valueTicks(values, view.fromZero);
    const x = (this.#x = scale(span, [LEFT, right]));
    const y = (this.#y = scale([ticks[0], ticks.at(-1)], [BOTTOM, TOP]));
    const path = (values, stepped) => pieces(at.map(x), values, y, stepped);
    this.#plot.replaceChildren(
      svg(
        "svg",
        { width: right + RIGHT, height: HEIGHT, "aria-hidden": true },
        this.#shading(),
        this.#axes(ticks, right),
        band && svg("path.band", { d: between(path(band.low, true), path(band.high, true)) }),
        lines.toReversed().map(({ values, stepped, look }) => line(path(values, stepped), look)),
        mark && marker(x(at[mark.index]), y(mark.value), mark.label, right),
        this.#cursor,
      ),
    );
    this.#plot.setAttribute("aria-label", `${view.title}: chart; arrow keys read its values`);
    this.#plot.setAttribute("aria-valuemax", at.length - 1);
    this.#read(this.#reading);
  }

  close() {
    this.#observer.disconnect();
  }

  #axes(ticks, right) {
    const { axis, span, unit } = this.#view;
    const level = (value) => [
      svg("line.rule", { x1: LEFT, x2: right, y1: this.#y(value), y2: this.#y(value) }),
      svg("text.end", { x: LEFT - 6, y: this.#y(value) + 4 }, String(value).replace("-", "−")),
    ];
    const place = ([at, text]) => [
      svg("line.rule", { x1: this.#x(at), x2: this.#x(at), y1: TOP, y2: BOTTOM + 4 }),
      svg("text.middle", { x: Math.min(this.#x(at), right - 12), y: HEIGHT - 5 }, text),
    ];
    const places = axis.ticks(span, Math.max((right - LEFT) / TICK_ROOM, 2));
    return [svg("text.end", { x: LEFT - 6, y: 10 }, unit), ticks.map(level), places.map(place)];
  }

  #shading() {
    const { at, shades } = this.#view;
    const tile = { width: 7, height: 7, patternUnits: "userSpaceOnUse" };
    const stripes = svg(
      "pattern",
      { id: this.#hatch, ...tile, patternTransform: "rotate(45)" },
      svg("rect.stripe", { width: 2, height: 7 }),
    );
    const shade = ({ test, hatched }) =>
      runs(at.map(this.#x), test).map(([from, to]) => {
        const box = { x: from, y: TOP, width: Math.max(to - from, 1), height: BOTTOM - TOP };
        return hatched
          ? svg("rect.hatched", { ...box, fill: `url(#${this.#hatch})` })
          : svg("rect.tinted", box);
      });
    return [stripes, shades.map(shade)];
  }

  #index = () =>
    this.#reading === null ? this.#view.rest : nearest(this.#view.at, this.#reading);

  #press(event) {
    const { at } = this.#view;
    const page = Math.ceil(at.length / 10);
    const moves = { ArrowLeft: -1, ArrowRight: 1, ArrowDown: -1, ArrowUp: 1 };
    const move = { ...moves, PageDown: -page, PageUp: page, Home: -Infinity, End: Infinity };
    if (!(event.key in move) || event.altKey) return;
    event.preventDefault();
    this.#read(at[Math.min(Math.max(this.#index() + move[event.key], 0), at.length - 1)]);
  }

  /** Puts the values at a place into the legend, and tells a screen reader of them. */
  #read(place) {
    this.#reading = place;
    const { at, axis, lines, band, shades, unit } = this.#view;
    const i = this.#index();
    const entries = lines.map((each) => [each.look, each.label, each.format(each.values[i])]);
    if (band) {
      const ends = [band.low[i], band.high[i]].map(band.format);
      entries.push(["band", band.label, band.low[i] == null ? ends[0] : ends.join("–")]);
    }
    const name = axis.name(at[i], i);
    const inUse = shades.filter(({ test }) => at.some((_, index) => test(index)));
    show(
      this.#legend,
      h("strong", {}, name),
      entries.map(([look, label, value]) => key(look, label, h("span.number", {}, value))),
      inUse.map(({ label, hatched }) => key(hatched ? "hatched" : "tinted", label)),
    );
    const said = [
      name,
      ...entries.map(([, label, value]) => `${label} ${value} ${unit}`),
      ...shades.filter(({ test }) => test(i)).map(({ label }) => label),
    ];
    this.#plot.setAttribute("aria-valuenow", i);
    this.#plot.setAttribute("aria-valuetext", said.join(", "));

    const x = this.#x(at[i]);
    const dots = lines
      .filter(({ values }) => values[i] != null)
      .map(({ values }) => svg("circle", { cx: x, cy: this.#y(values[i]), r: 3.5 }));
    const rule = svg("line", { x1: x, x2: x, y1: TOP, y2: BOTTOM });
    this.#cursor.replaceChildren(...(place === null ? [] : [rule, ...dots]));
  }
}

/** A chart in a panel, under a bar that changes. */
export class Plate {
  #bar = h("div.bar");
  #chart = new Chart();
  node = h("section.panel", { hidden: true }, this.#bar, this.#chart.node);

  /** Without a `view` the chart is hidden: an old one must not stay. */
  draw(title, extra, view) {
    show(this.#bar, h("h2.rest", {}, title), extra);
    [this.node.hidden, this.#chart.node.hidden] = [false, !view];
    if (view) this.#chart.draw({ title, ...view });
  }

  close = () => this.#chart.close();
}

const scale =
  ([from, to], [first, last]) =>
  (value) =>
    Math.round(10 * (first + ((value - from) / (to - from)) * (last - first))) / 10;

const nearest = (places, to) =>
  places.reduce((best, at, i) => (Math.abs(at - to) < Math.abs(places[best] - to) ? i : best), 0);

function key(look, label, value) {
  const sample = ["band", "tinted", "hatched"].includes(look)
    ? h(`i.${look}`)
    : svg("svg", { width: 24, height: 8 }, svg(`path.line.${look}`, { d: "M0,4H24" }));
  return h("span.key", {}, sample, label, value);
}

/** The unbroken pieces of a line, as lists of `[x, y]`. A stepped value stands until the next. */
function pieces(xs, values, y, stepped) {
  const found = [[]];
  values.forEach((value, i) => {
    if (value == null) return found.push([]);
    found.at(-1).push([xs[i], y(value)]);
    if (stepped && i + 1 < xs.length) found.at(-1).push([xs[i + 1], y(value)]);
  });
  return found.filter(({ length }) => length);
}

const outline = (points) => `M${points.join("L")}`;
const between = (low, high) =>
  low.map((points, i) => `${outline([...points, ...high[i].toReversed()])}Z`).join("");

/** A line. A measured one has a tint under it, and a dot for a value between two gaps. */
function line(parts, look) {
  const floor = (points) => [points[0], points.at(-1)].map(([x]) => [x, BOTTOM]);
  const lone = parts.filter(({ length }) => length === 1);
  return [
    look === "measured" && svg("path.under", { d: between(parts.map(floor), parts) }),
    svg(`path.line.${look}`, { d: parts.map(outline).join("") }),
    lone.map(([[cx, cy]]) => svg("circle.lone", { cx, cy, r: 2.5 })),
  ];
}

function marker(x, y, label, right) {
  const side = x > (LEFT + right) / 2 ? -1 : 1;
  return svg(
    "g.mark",
    {},
    svg("line", { x1: x, x2: x, y1: 2, y2: y }),
    svg("circle", { cx: x, cy: y, r: 5 }),
    svg(side < 0 ? "text.end" : "text", { x: x + 6 * side, y: 12 }, label),
  );
}

/** `[from, to]` for each run of places whose index passes a test. */
function runs(places, test) {
  const found = [];
  places.slice(1).forEach((end, i) => {
    if (!test(i)) return;
    if (found.at(-1)?.[1] === places[i]) found.at(-1)[1] = end;
    else found.push([places[i], end]);
  });
  return found;
}
