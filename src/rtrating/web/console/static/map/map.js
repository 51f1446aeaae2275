// The map of the fleet: routes by how they stand, and stations with their wind.

import { get } from "../api.js";
import { h, show, useStyles } from "../dom.js";
import { STANDINGS, facilityAddress } from "../parts.js";
import { redraw } from "../session.js";
import { percent, reading } from "../units.js";
import { healthName, standingName } from "../words.js";
import { listenForGestures } from "./gestures.js";
import { paint } from "./painting.js";
import { Places } from "./places.js";
import { Tiles } from "./tiles.js";
import { Viewport } from "./viewport.js";

useStyles(import.meta.url);

const STEP = 80; // pixels for an arrow key
const KEYS =
  "Arrow keys move, + and − zoom, 0 shows all. N and P go through the facilities; Enter opens one.";
const LEGEND = {
  quiet: "Light load",
  busy: "Heavier",
  near: "Near",
  over: "Over",
  check: "Check",
  station: "Station and wind",
};

export class FleetMap {
  #base = h("canvas.base", { "aria-hidden": "true" });
  #canvas = h("canvas", { tabindex: 0, role: "application", "aria-label": `Map. ${KEYS}` });
  #caption = h("p.caption", { role: "status" });
  #note = h("small.note");
  #view = new Viewport();
  #isFitted = true; // until the operator moves it
  #asked; // the fingerprint of the fleet whose places were last asked for
  #fingerprint;
  #places;
  #tiles;
  #state;
  #chosen;
  #frame;

  constructor() {
    const control = (text, label, onclick) => h("button", { "aria-label": label, onclick }, text);
    const controls = h(
      "div.controls",
      {},
      control("+", "Zoom in", () => this.zoom(2)),
      control("−", "Zoom out", () => this.zoom(0.5)),
      control("All", "Show all", () => this.#fit()),
    );
    const keys = h("small.keys", { "aria-hidden": "true" }, KEYS);
    const sheet = h("div.sheet", {}, this.#base, this.#canvas, keys, controls, this.#caption);
    const legend = Object.entries(LEGEND).map(([kind, text]) => h(`small.key.${kind}`, {}, text));
    this.node = h("section.panel.map", {}, sheet, h("div.bar", {}, legend, this.#note));
    this.#canvas.onkeydown = (event) => this.#press(event);
    listenForGestures(this.#canvas, this);
    new ResizeObserver(() => this.#repaint()).observe(sheet);
  }

  /** Starts to load the places of a fleet, unless they have been asked for. */
  expect(fingerprint) {
    if (fingerprint !== this.#asked) this.#load(fingerprint);
  }

  /** `state` is the answer of `map/state`. The places load beside it, and never hold it up. */
  draw(state) {
    this.#state = state.fingerprint === this.#fingerprint ? state : undefined;
    this.#choose(this.#state && this.#chosen);
  }

  /** Blanks the map, so that it shows no old colours when its page is opened again. */
  close() {
    this.#state = undefined;
    this.#choose();
  }

  /** Picks out a facility, or none. */
  point(id) {
    this.#choose(this.#places?.byId.get(id));
  }

  pan(right, down) {
    this.#view.pan(right, down);
    this.#moved();
  }

  zoom(...how) {
    this.#view.zoom(...how);
    this.#moved();
  }

  hover(left, top) {
    const place = this.#places?.at(this.#view, left, top);
    this.#canvas.classList.toggle("pointing", Boolean(place));
    if (place !== this.#chosen) this.#choose(place);
  }

  tap(left, top) {
    open(this.#places?.at(this.#view, left, top));
  }

  async #load(fingerprint) {
    this.#asked = fingerprint;
    try {
      const answer = await get("map");
      this.#places = new Places(answer);
      this.#tiles = answer.tiles && new Tiles(answer.tiles, () => this.#repaint());
      [this.#fingerprint, this.#chosen] = [answer.fingerprint, undefined];
      const { unplaced } = this.#places;
      const notes = [unplaced && `${unplaced} with no place in the fleet file`, answer.credit];
      show(this.#note, notes.filter(Boolean).join(" · "));
      redraw();
    } catch (error) {
      this.#asked = undefined; // The next update asks again.
      show(this.#note, `The map cannot be loaded: ${error.message}`);
    }
  }

  #press(event) {
    const act = {
      ArrowLeft: () => this.pan(STEP, 0),
      ArrowRight: () => this.pan(-STEP, 0),
      ArrowUp: () => this.pan(0, STEP),
      ArrowDown: () => this.pan(0, -STEP),
      "+": () => this.zoom(2),
      "=": () => this.zoom(2),
      "-": () => this.zoom(0.5),
      0: () => this.#fit(),
      n: () => this.#step(1),
      p: () => this.#step(-1),
      Enter: () => open(this.#chosen),
      Escape: () => this.#choose(),
    }[event.key.length === 1 ? event.key.toLowerCase() : event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  }

  /** Goes to the next or the previous facility, by standing and then by loading. */
  #step(by) {
    if (!this.#state) return;
    const { standing, percent: loading } = this.#state;
    const order = [...this.#places.routes].sort(
      ({ index: a }, { index: b }) => standing[b] - standing[a] || loading[b] - loading[a],
    );
    const from = order.indexOf(this.#chosen);
    const route = order.at(from < 0 ? Math.min(by, 0) : (from + by) % order.length);
    this.#choose(route);
    if (!route || this.#view.shows(route.box, -STEP / 2)) return;
    this.#view.centre(route.box);
    this.#moved();
  }

  #choose(place) {
    this.#chosen = place;
    show(this.#caption, place && this.#state && describe(place, this.#state));
    this.#repaint();
  }

  #moved() {
    this.#isFitted = false;
    this.#repaint();
  }

  #fit() {
    this.#isFitted = true;
    this.#repaint();
  }

  #repaint() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => {
      const { clientWidth: width, clientHeight: height } = this.#canvas;
      const view = Object.assign(this.#view, { width, height });
      const context = cleared(this.#canvas, view);
      this.#base.hidden = !this.#tiles;
      if (!(width && this.#state && Number.isFinite(this.#places.box[0]))) return;
      if (this.#isFitted) view.fit(this.#places.box);
      this.#tiles?.paint(cleared(this.#base, view), view);
      paint(context, view, this.#places, this.#state, this.#chosen);
    });
  }
}

/** The context of an emptied canvas, measured in the page's pixels. */
function cleared(canvas, { width, height }) {
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

function open(place) {
  if (!place) return;
  const { id, isStation } = place;
  location.hash = isStation ? `#stations&search=${encodeURIComponent(id)}` : facilityAddress(id);
}

function describe({ id, index, isStation }, state) {
  const [loading, speed] = [state.percent[index], state.wind_speed[index]];
  const direction = state.wind_direction[index];
  const from = direction == null ? "" : ` from ${reading("wind_direction", direction)}°`;
  const facts = isStation
    ? [
        healthName(state.health[index]),
        speed == null ? "no wind reading" : `${reading("wind_speed", speed)} m/s${from}`,
      ]
    : [
        standingName(STANDINGS[state.standing[index]]),
        loading == null ? "no load reading" : `${percent(loading / 100)} % of normal rating`,
      ];
  return [h("strong", {}, id), ` ${facts.join(" · ")}`];
}
