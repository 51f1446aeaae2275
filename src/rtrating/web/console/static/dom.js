// Makes and updates elements. A string only ever becomes a text node, never markup.

const HANDLERS = ["onclick", "oninput", "onsubmit"];

/** An element. `tag` may carry classes, as in "td.number". `key` is its identity in a list. */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) {
    if (HANDLERS.includes(key) || key === "key") node[key] = value;
    else if (key === "style")
      node.style.cssText = value; // The policy forbids the attribute.
    else if (isThere(value)) node.setAttribute(key, value);
  }
  node.classList.add(...classes.filter(Boolean));
  if (attributes.onclick?.writes) node.classList.add("writes"); // See `writing` in dialog.js.
  node.append(...nodes(children));
  return node;
}

/** Loads the CSS file that is named as a module is. Call it as `useStyles(import.meta.url)`. */
export function useStyles(module) {
  document.head.append(h("link", { rel: "stylesheet", href: module.replace(/\.js$/, ".css") }));
}

/** Makes `parent` look as if it had these children, and leaves focus and selection alone. */
export function show(parent, ...children) {
  const identity = (node, place) => `${node.nodeName} ${node.key ?? place}`;
  const old = new Map([...parent.childNodes].map((node, i) => [identity(node, i), node]));
  const wanted = nodes(children).map((node, i) => update(old.get(identity(node, i)), node));
  for (const node of [...parent.childNodes]) if (!wanted.includes(node)) node.remove();
  let next = parent.firstChild;
  for (const node of wanted) {
    // Moving a node would drop its focus, so the others move around it.
    if (node === next || isInUse(node)) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function update(old, fresh) {
  if (!old) return fresh;
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (name === "style") old.style.cssText = value;
    else if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name of HANDLERS) old[name] = fresh[name];
  show(old, ...fresh.childNodes);
  return old;
}

const isThere = (value) => value != null && value !== false;
const isInUse = (node) =>
  node.contains(document.activeElement) || node.contains(getSelection().anchorNode);
const nodes = (children) =>
  children
    .flat(Infinity)
    .filter(isThere)
    .map((child) => (child instanceof Node ? child : new Text(child)));
