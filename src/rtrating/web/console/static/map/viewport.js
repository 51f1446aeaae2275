// Which part of the world a map shows. The world is Web Mercator's square, from 0 to 1 each way.

const EQUATOR = 40_075_017; // m
const LEAST_SCALE = 256; // pixels across the world
const MOST_SCALE = 256 * 2 ** 18;
const CLOSEST_FIT = 256 * 2 ** 14;
const MARGIN = 44; // pixels around what is fitted

const within = (value, least, most) => Math.min(Math.max(value, least), most);

/** `[x, y]` in the world. `x` is kept near `nearX`, so that a fleet may cross the 180th meridian. */
export function project(latitude, longitude, nearX = 0.5) {
  const sine = Math.sin((within(latitude, -85, 85) * Math.PI) / 180);
  const x = longitude / 360 + 0.5;
  return [x + Math.round(nearX - x), 0.5 - Math.atanh(sine) / (2 * Math.PI)];
}

export class Viewport {
  width = 0;
  height = 0;
  x = 0.5; // the centre
  y = 0.5;
  scale = LEAST_SCALE;

  left = (x) => (x - this.x) * this.scale + this.width / 2;
  top = (y) => (y - this.y) * this.scale + this.height / 2;

  /** Whether a box of the world, `[west, north, east, south]`, is at least partly in sight. */
  shows([west, north, east, south], spare = 0) {
    const across = this.left(east) > -spare && this.left(west) < this.width + spare;
    return across && this.top(south) > -spare && this.top(north) < this.height + spare;
  }

  centre([west, north, east, south]) {
    [this.x, this.y] = [(west + east) / 2, (north + south) / 2];
  }

  fit(box) {
    const [west, north, east, south] = box;
    const room = (pixels) => Math.max(pixels - 2 * MARGIN, 1);
    const scale = Math.min(room(this.width) / (east - west), room(this.height) / (south - north));
    this.scale = within(scale, LEAST_SCALE, CLOSEST_FIT);
    this.centre(box);
  }

  /** Moves the map by some pixels to the right and down. */
  pan(right, down) {
    this.x -= right / this.scale;
    this.y = within(this.y - down / this.scale, 0, 1);
  }

  /** Zooms about a pixel, which stays where it is. */
  zoom(factor, left = this.width / 2, top = this.height / 2) {
    const [right, down] = [left - this.width / 2, top - this.height / 2];
    this.pan(-right, -down);
    this.scale = within(this.scale * factor, LEAST_SCALE, MOST_SCALE);
    this.pan(right, down);
  }

  get metresPerPixel() {
    return EQUATOR / Math.cosh(2 * Math.PI * (0.5 - this.y)) / this.scale;
  }
}
