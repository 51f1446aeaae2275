// Paints routes, stations, names and a scale on a canvas.

import { percent } from "../units.js";

const CROWD = 300; // routes in sight, above which the normal ones are thin and have no names
const MOST_NAMES = 60;
const MOST_ARROWS = 120; // stations in sight
const BUSY = 60; // % of the normal rating, from which a normal route is drawn darker
const LINE = 16; // pixels, of text

/** From the bottom layer to the top. Width, dashes and a mark say what the colour says. */
const PENS = [
  { colour: "quiet", width: 2 },
  { colour: "muted", width: 2.5 },
  { colour: "doubt-ink", width: 3, dash: [7, 5], mark: "◆" },
  { colour: "warning", width: 4, casing: "warning-edge", mark: "▲" },
  { colour: "critical", width: 5.5, casing: "critical", mark: "■" },
];

/** `state` has the columns of the latest tick, and `chosen` is the place to pick out. */
export function paint(context, view, places, state, chosen) {
  const style = getComputedStyle(context.canvas);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const sheet = { context, view, state, colour, font: style.fontFamily, taken: [] };
  const routes = places.routes.filter(({ box }) => view.shows(box, 10));
  const stations = places.stations.filter(({ box }) => view.shows(box, 30));
  const layers = PENS.map(() => []);
  for (const route of routes) {
    const { index } = route;
    layers[state.standing[index] ? state.standing[index] + 1 : +(state.percent[index] >= BUSY)].push(
      route,
    );
  }
  const isCrowded = routes.length > CROWD;
  context.lineJoin = "round";
  if (chosen) stroke(sheet, [chosen], { colour: "rule", width: 16 });
  layers.forEach((layer, rank) => {
    if (rank === 2) for (const each of stations) station(sheet, each, stations.length);
    const pen = PENS[rank];
    const width = isCrowded ? (rank < 3 ? 1 : pen.width - 1.5) : pen.width;
    if (pen.casing) stroke(sheet, layer, { colour: pen.casing, width: width + 1.5 });
    stroke(sheet, layer, { ...pen, width }, !isCrowded);
  });
  for (let rank = PENS.length - 1; rank >= (isCrowded ? 3 : 0); rank--) {
    const heaviest = (a, b) => state.percent[b.index] - state.percent[a.index];
    const most = isCrowded ? MOST_NAMES / 10 : MOST_NAMES;
    for (const route of layers[rank].sort(heaviest).slice(0, most)) name(sheet, route, PENS[rank]);
  }
  scaleBar(sheet);
}

/** A facility in one place, such as a transformer, is a small square. */
function stroke({ context, view, colour }, routes, pen, withEnds = false) {
  context.strokeStyle = context.fillStyle = colour(pen.colour);
  context.lineWidth = pen.width;
  context.lineCap = pen.dash || pen.width === 1 ? "butt" : "round";
  context.setLineDash(pen.width > 1 ? (pen.dash ?? []) : []);
  for (const { points, box } of routes) {
    const [west, north, east, south] = box;
    if ((east - west + south - north) * view.scale < 2) {
      const side = pen.width + (pen.width > 1 ? 5 : 1);
      context.fillRect(view.left(west) - side / 2, view.top(north) - side / 2, side, side);
      continue;
    }
    context.beginPath();
    for (const [x, y] of points) context.lineTo(view.left(x), view.top(y));
    context.stroke();
    for (const [x, y] of withEnds ? [points[0], points.at(-1)] : []) {
      context.beginPath();
      context.arc(view.left(x), view.top(y), pen.width / 2 + 1.5, 0, 2 * Math.PI);
      context.fill();
    }
  }
  context.setLineDash([]);
}

/** A ring, with an arrow that flies with the wind and grows with it. */
function station(sheet, { index, points: [[x, y]] }, inSight) {
  const { context, view, state, colour } = sheet;
  const [speed, direction] = [state.wind_speed[index], state.wind_direction[index]];
  const [isGood, isRoomy] = [state.health[index] === "good", inSight <= MOST_ARROWS];
  if (isGood && !isRoomy) return;
  const [left, top] = [view.left(x), view.top(y)];
  context.strokeStyle = colour(isGood ? "muted" : "doubt-ink");
  context.fillStyle = colour(isGood ? "field" : "doubt-ink");
  context.lineWidth = 1.5;
  if (isRoomy && speed > 0 && direction != null) {
    const tip = 13 + 2.5 * Math.min(speed, 10);
    context.save();
    context.translate(left, top);
    context.rotate((direction * Math.PI) / 180); // A north wind points down.
    context.stroke(new Path2D(`M0 0V${tip}m-3.5 -5l3.5 5l3.5 -5`));
    context.restore();
  }
  context.beginPath();
  context.arc(left, top, isRoomy ? 4.5 : 2.5, 0, 2 * Math.PI);
  context.fill();
  context.stroke();
  if (isRoomy) sheet.taken.push([left - 7, top - 7, 14, 14]);
}

/** A route's name goes beside its middle, or nowhere if it would cover something else. */
function name({ context, view, state, colour, font, taken }, { id, index, points }, { mark }) {
  const loading = state.percent[index];
  const figure = mark && loading != null ? `  ${percent(loading / 100)} %` : "";
  const text = `${mark ? `${mark} ` : ""}${id}${figure}`;
  context.font = mark ? `600 12px ${font}` : `11px ${font}`;
  const width = context.measureText(text).width + 8;
  const [x, y] = points[points.length >> 1];
  const [left, top] = [view.left(x), view.top(y)];
  const isFree = ([l, t]) =>
    l > 0 &&
    t > 0 &&
    l + width < view.width &&
    t + LINE < view.height &&
    !taken.some(([a, b, w, h]) => l < a + w && a < l + width && t < b + h + 3 && b < t + LINE + 3);
  const corner = [left + 6, left - 6 - width]
    .flatMap((l) => [top - LINE - 4, top + 4].map((t) => [l, t]))
    .find(isFree);
  if (!corner) return;
  taken.push([...corner, width, LINE]);
  write(context, text, corner[0] + 4, corner[1] + 12, colour(mark ? "ink" : "muted"), colour("field"));
}

function write(context, text, left, baseline, ink, halo) {
  Object.assign(context, { fillStyle: ink, strokeStyle: halo, lineWidth: 4 });
  context.strokeText(text, left, baseline);
  context.fillText(text, left, baseline);
}

function scaleBar({ context, view, colour, font }) {
  const most = 100 * view.metresPerPixel;
  const decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * [5, 2, 1].find((step) => step * decade <= most);
  const [pixels, baseline] = [metres / view.metresPerPixel, view.height - 12];
  Object.assign(context, { strokeStyle: colour("muted"), lineWidth: 1, font: `11px ${font}` });
  context.stroke(new Path2D(`M12.5 ${baseline - 4.5}v4h${pixels}v-4`));
  const text = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  write(context, text, pixels + 19, baseline, colour("muted"), colour("field"));
}
