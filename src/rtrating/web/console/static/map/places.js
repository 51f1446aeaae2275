// A fleet's routes and stations in the world of a map, and which of them is under the pointer.

import { project } from "./viewport.js";

const REACH = 10; // pixels

/** Each route or station has its `id`, its `index` in the columns, `points` and their `box`. */
export class Places {
  constructor({ facilities, routes, stations, station_places: stationPlaces }) {
    let nearX;
    const place = (id, index, degrees) => {
      const points = [];
      for (let i = 0; i < degrees.length && !degrees.includes(null); i += 2) {
        points.push(project(degrees[i], degrees[i + 1], nearX));
        nearX ??= points[0][0];
      }
      return { id, index, points, box: boxOf(points) };
    };
    const placed = (ids, all) =>
      ids.map((id, i) => place(id, i, all[i])).filter(({ points }) => points.length);
    this.routes = placed(facilities, routes);
    this.stations = placed(stations, stationPlaces).map((each) => ({ ...each, isStation: true }));
    this.unplaced = facilities.length - this.routes.length;
    this.byId = new Map(this.routes.map((route) => [route.id, route]));
    this.box = boxOf([...this.routes, ...this.stations].flatMap(({ points }) => points));
  }

  /** The route or station that is nearest to a pixel, if one is within reach. */
  at(view, left, top) {
    let [found, least] = [undefined, REACH];
    for (const place of [...this.stations, ...this.routes]) {
      const [west, north, east, south] = place.box;
      if (left < view.left(west) - REACH || left > view.left(east) + REACH) continue;
      if (top < view.top(north) - REACH || top > view.top(south) + REACH) continue;
      const offsets = place.points.map(([x, y]) => [view.left(x) - left, view.top(y) - top]);
      offsets.forEach((from, i) => {
        const distance = fromOrigin(from, offsets[i + 1] ?? from);
        if (distance < least) [found, least] = [place, distance];
      });
    }
    return found;
  }
}

function boxOf(points) {
  let [west, north, east, south] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    [west, east] = [Math.min(west, x), Math.max(east, x)];
    [north, south] = [Math.min(north, y), Math.max(south, y)];
  }
  return [west, north, east, south];
}

/** The distance from the origin to the straight line between two points. */
function fromOrigin([x, y], [toX, toY]) {
  const [dx, dy] = [toX - x, toY - y];
  const along = Math.min(Math.max(-(x * dx + y * dy) / (dx * dx + dy * dy) || 0, 0), 1);
  return Math.hypot(x + along * dx, y + along * dy);
}
