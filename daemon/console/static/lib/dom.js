// Making elements. Strings become text nodes, and the page's policy forbids markup from strings,
// so what a user typed can only ever be shown.

/** Make an HTML element: h("p.muted", {onclick}, "text", child, [more]). The attributes may be left out. */
export const h = (tag, ...rest) => make((name) => document.createElement(name), tag, rest);

/** Make an SVG element, as `h` makes an HTML one. */
export const svg = (tag, ...rest) =>
  make((name) => document.createElementNS("http://www.w3.org/2000/svg", name), tag, rest);

function make(create, tag, rest) {
  const [name, ...classes] = tag.split(".");
  const element = create(name || "div");
  element.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (value === null || value === undefined || value === false) continue;
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (key === "style") Object.entries(value).forEach((p) => element.style.setProperty(...p));
    else element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, rest);
}

/** Replace an element's children. Null, undefined and false are left out. */
export function fill(element, ...children) {
  const shown = (child) => child !== null && child !== undefined && child !== false;
  element.replaceChildren(...children.flat(Infinity).filter(shown));
  return element;
}

const drawnFrom = new WeakMap();

/** Fill an element with `draw(data)` only if `data` has changed, so that no button is replaced under a finger. */
export function redraw(element, data, draw) {
  const key = JSON.stringify(data);
  if (drawnFrom.get(element) === key) return;
  drawnFrom.set(element, key);
  fill(element, draw(data));
}

/** Load a style sheet from style/, and resolve when it has loaded. */
export function useStyle(name) {
  const link = h("link", { rel: "stylesheet", href: `style/${name}.css` });
  document.head.append(link);
  return new Promise((done) => (link.onload = link.onerror = done));
}
