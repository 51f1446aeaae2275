// Dragging, pinching, the wheel and taps on a map, in pixels from its top left corner.

const SLACK = 5; // pixels that a tap may move

/** `map` has `pan(right, down)`, `zoom(factor, left, top)`, `hover(left, top)` and `tap(…)`. */
export function listenForGestures(node, map) {
  const pointers = new Map();
  let travelled = 0;

  node.onpointerdown = (event) => {
    if (event.button) return;
    if (!pointers.size) travelled = 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    node.setPointerCapture(event.pointerId);
  };
  node.onpointermove = ({ pointerId, offsetX: left, offsetY: top }) => {
    if (!pointers.has(pointerId)) return map.hover(left, top);
    const [fromLeft, fromTop] = pointers.get(pointerId);
    const [, other] = [...pointers].find(([id]) => id !== pointerId) ?? [];
    pointers.set(pointerId, [left, top]);
    travelled += Math.hypot(left - fromLeft, top - fromTop);
    if (!other) return travelled > SLACK && map.pan(left - fromLeft, top - fromTop);
    const apart = (x, y) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
    map.zoom(apart(left, top) / apart(fromLeft, fromTop), ...other);
  };
  node.onpointerup = ({ pointerId, offsetX, offsetY }) => {
    if (pointers.delete(pointerId) && travelled <= SLACK) map.tap(offsetX, offsetY);
  };
  node.onpointercancel = ({ pointerId }) => pointers.delete(pointerId);
  node.onpointerleave = () => map.hover(-Infinity, -Infinity);
  node.onwheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    map.zoom(2 ** (-pixels / 300), event.offsetX, event.offsetY);
  };
}
