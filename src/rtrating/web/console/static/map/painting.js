// Paints routes, stations, names and a scale on a canvas.

import { percent } from "../units.js";

const CROWD = 300; // routes in sight, above which they are drawn thin
const NAMES_IN_A_CROWD = 8;
const ROOM_FOR_A_NAME = 18_000; // square pixels for each route, below which normal ones have none
const MOST_ARROWS = 120; // stations in sight
const BUSY = 60; // % of the normal rating, from which a normal route is drawn darker
const LINE = 19; // pixels, of text

/** From the bottom layer to the top. Width, dashes and a mark say what the colour says. */
const PENS = [
  { colour: "quiet", width: 2 },
  { colour: "muted", width: 2.5 },
  { colour: "doubt-ink", width: 3, dash: [7, 5], mark: "◆", label: "doubt", ink: "#fff" },
  { colour: "warning", width: 4, casing: "warning-edge", mark: "▲", label: "warning", ink: "#000" },
  { colour: "critical", width: 5.5, casing: "critical", mark: "■", label: "critical", ink: "#fff" },
];

/** `state` has the columns of the latest tick, and `chosen` is the place to pick out. */
export function paint(context, view, places, state, chosen) {
  const style = getComputedStyle(context.canvas);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const taken = [[view.width - 50, 0, 50, 115]]; // by the buttons, and then by what is painted
  const sheet = { context, view, state, colour, font: style.fontFamily, taken };
  const routes = places.routes.filter(({ box }) => view.shows(box, 10));
  const stations = places.stations.filter(({ box }) => view.shows(box, 30));
  const layers = PENS.map(() => []);
  for (const route of routes) {
    const [standing, isBusy] = [state.standing[route.index], state.percent[route.index] >= BUSY];
    layers[standing ? standing + 1 : Number(isBusy)].push(route);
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
  const ranked = layers.flatMap((layer, rank) => layer.map((route) => [route, rank]));
  const hasRoom = routes.length * ROOM_FOR_A_NAME < view.width * view.height;
  const named = ranked
    .filter(([, rank]) => hasRoom || PENS[rank].mark)
    .sort(([a, i], [b, k]) => k - i || state.percent[b.index] - state.percent[a.index])
    .slice(0, isCrowded ? NAMES_IN_A_CROWD : undefined);
  reserve(sheet, named.flatMap(([route, rank]) => (PENS[rank].mark ? [route] : [])));
  for (const [route, rank] of named) name(sheet, route, PENS[rank]);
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

/** A route's name goes beside it, or nowhere if it would cover something else. */
function name({ context, view, state, colour, font, taken }, { id, index, points }, pen) {
  const loading = state.percent[index];
  const figure = loading == null ? "" : `  ${percent(loading / 100)} %`;
  const text = pen.mark ? `${pen.mark} ${id}${figure}` : id;
  context.font = pen.mark ? `600 12px ${font}` : `11px ${font}`;
  const width = context.measureText(text).width + 10;
  const isFree = ([l, t]) =>
    l > 0 &&
    t > 0 &&
    l + width < view.width &&
    t + LINE < view.height &&
    !taken.some(([a, b, w, h]) => l < a + w && a < l + width && t < b + h + 2 && b < t + LINE + 2);
  const around = ([x, y]) =>
    [-width / 2, -4 - width, 4].flatMap((right) =>
      [8, -LINE - 8].map((down) => [view.left(x) + right, view.top(y) + down]),
    );
  const along = pen.mark ? [0.5, 0.3, 0.7, 0, 1] : [0.5];
  const anchors = along.map((share) => points[Math.round(share * (points.length - 1))]);
  const [left, top] = anchors.flatMap(around).find(isFree) ?? [];
  if (left === undefined) return;
  taken.push([left, top, width, LINE]);
  if (!pen.mark) return write(context, text, left + 5, top + 13, colour("muted"), colour("field"));
  context.fillStyle = colour(pen.label);
  context.beginPath();
  context.roundRect(left, top, width, LINE, 3);
  context.fill();
  context.fillStyle = pen.ink;
  context.fillText(text, left + 5, top + 14);
}

/** Keeps names off the routes that matter. */
function reserve({ view, taken }, routes) {
  for (const [x, y] of routes.flatMap(({ points }) => points)) {
    taken.push([view.left(x) - 4, view.top(y) - 4, 8, 8]);
  }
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
