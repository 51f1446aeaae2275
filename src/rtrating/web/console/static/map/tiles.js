// The base map, if the settings name one. A tile that does not come leaves its square empty.

const SIZE = 256; // pixels
const DEEPEST = 18;
const MOST_KEPT = 400;

export class Tiles {
  #images = new Map(); // from the least to the most recently drawn

  /** `template` has {z}, {x} and {y}. `onload` is called when a tile has come. */
  constructor(template, onload) {
    Object.assign(this, { template, onload });
  }

  paint(context, view) {
    const z = Math.min(Math.max(Math.round(Math.log2(view.scale / SIZE)), 0), DEEPEST);
    const count = 2 ** z;
    const tile = (centre, pixels) => Math.floor((centre + pixels / view.scale) * count);
    const [west, east] = [tile(view.x, -view.width / 2), tile(view.x, view.width / 2)];
    const [north, south] = [tile(view.y, -view.height / 2), tile(view.y, view.height / 2)];
    const side = Math.ceil(view.scale / count);
    for (let y = Math.max(north, 0); y <= Math.min(south, count - 1); y++) {
      for (let x = west; x <= east; x++) {
        const image = this.#image({ z, x: ((x % count) + count) % count, y });
        const corner = [view.left(x / count), view.top(y / count)].map(Math.floor);
        if (image.complete && image.naturalWidth) context.drawImage(image, ...corner, side, side);
      }
    }
  }

  #image(tile) {
    const src = this.template.replace(/\{([zxy])\}/g, (_, name) => tile[name]);
    const image = this.#images.get(src) ?? Object.assign(new Image(), { onload: this.onload, src });
    this.#images.delete(src);
    this.#images.set(src, image);
    if (this.#images.size > MOST_KEPT) this.#images.delete(this.#images.keys().next().value);
    return image;
  }
}
