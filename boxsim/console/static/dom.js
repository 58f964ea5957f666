// Builds elements and updates them in place. A string only ever becomes a text node or an attribute's value.

const SVG_TAGS = new Set(["svg", "path", "line", "text", "circle", "rect"]);

/** h("td.number", {title: "…"}, "2.10"). The attributes are optional, and a null or false child is left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  const { class: more, ...attributes } = children[0]?.constructor === Object ? children.shift() : {};
  setAttribute(element, "class", [...classes, more].filter(Boolean).join(" ") || null);
  for (const [name, value] of Object.entries(attributes)) setAttribute(element, name, value);
  element.append(...nodes(children));
  return element;
}

/** Makes the parent's children look like these, keeping the elements that hold focus, selection or scroll. */
export function patch(parent, ...children) {
  const wanted = nodes(children);
  const keys = new Set(wanted.map(keyOf));
  const keyed = new Map();
  for (const child of [...parent.children].filter(keyOf)) {
    if (keys.has(keyOf(child))) keyed.set(keyOf(child), child);
    else child.remove();
  }
  let at = parent.firstChild;
  for (const next of wanted) {
    const old = keyOf(next) ? keyed.get(keyOf(next)) : keyOf(at) ? null : at;
    const node = old?.nodeName === next.nodeName ? update(old, next) : next;
    if (node === at) at = at.nextSibling;
    else parent.insertBefore(node, at);
  }
  while (at) {
    const surplus = at;
    at = at.nextSibling;
    surplus.remove();
  }
}

function update(old, next) {
  if (old.isEqualNode(next)) return old;
  if (old.nodeType === Node.TEXT_NODE) {
    old.data = next.data;
  } else {
    for (const name of new Set([...old.getAttributeNames(), ...next.getAttributeNames()])) {
      if (old.getAttribute(name) !== next.getAttribute(name)) setAttribute(old, name, next.getAttribute(name));
    }
    patch(old, ...next.childNodes);
  }
  return old;
}

function setAttribute(element, name, value) {
  // The Content-Security-Policy allows a style through the object model, but not as an attribute.
  if (name === "style") element.style.cssText = value ?? "";
  else if (value == null || value === false) element.removeAttribute(name);
  else element.setAttribute(name, value === true ? "" : value);
}

const keyOf = (node) => node?.dataset?.key;

const nodes = (children) =>
  children
    .flat(Infinity)
    .filter((child) => child != null && child !== false && child !== "")
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
