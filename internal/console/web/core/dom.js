// Pages describe elements with h, and patch brings the document in line, keeping focus, selection and scroll.
// A string can only become a text node or an attribute's value: nothing here parses markup.

/** @typedef {string | number | boolean | undefined | ((event: any) => void) | Record<string, string>} Value */
/** @typedef {{tag: string, attrs: Record<string, Value>, children: Leaf[]}} Tree */
/** @typedef {Tree | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[]} Content */

/**
 * Describes an element. `key` keeps it the same element when its siblings come and go.
 * @param {string} selector a tag and its classes, as in "a.tile.quiet"
 * @param {Record<string, Value>} [attrs]
 * @param {...Content} children
 * @returns {Tree}
 */
export function h(selector, attrs = {}, ...children) {
  const [tag = '', ...classes] = selector.split('.');
  if (attrs.class) classes.push(String(attrs.class));
  return {tag, attrs: {...attrs, class: classes.join(' ') || undefined}, children: children.flat()};
}

/** @type {WeakMap<Node, string>} */
const keys = new WeakMap();
/** @type {WeakMap<Node, Record<string, Value>>} */
const applied = new WeakMap();

/** @param {Element} parent @param {Leaf[]} children */
export function patch(parent, children) {
  const old = new Map([...parent.childNodes].map((node) => [keys.get(node), node]));
  /** @type {Set<ChildNode>} */
  const wanted = new Set();
  children.forEach((child, index) => {
    if (!child && child !== 0) return;
    const key = typeof child === 'object' ? `${child.tag} ${child.attrs.key ?? `#${index}`}` : `#${index}`;
    const node = typeof child === 'object' ? element(old.get(key), child) : text(old.get(key), String(child));
    old.delete(key);
    keys.set(node, key);
    wanted.add(node);
  });
  for (const node of [...parent.childNodes]) if (!wanted.has(node)) node.remove();
  let next = parent.firstChild;
  for (const node of wanted) {
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** @param {ChildNode | undefined} old @param {string} value */
function text(old, value) {
  const node = old ?? document.createTextNode('');
  if (node.nodeValue !== value) node.nodeValue = value;
  return node;
}

/** @param {ChildNode | undefined} old @param {Tree} tree */
function element(old, {tag, attrs, children}) {
  const space = tag === 'svg' || tag === 'path' ? 'http://www.w3.org/2000/svg' : 'http://www.w3.org/1999/xhtml';
  const node = /** @type {HTMLElement} */ (old ?? document.createElementNS(space, tag));
  patch(node, children); // first, because a select takes a value only once it has the option
  const before = applied.get(node) ?? {};
  for (const name in {...before, ...attrs}) {
    if (name !== 'key' && attrs[name] !== before[name]) set(node, name, attrs[name]);
  }
  applied.set(node, attrs);
  return node;
}

/** @param {HTMLElement} node @param {string} name @param {Value} value */
function set(node, name, value) {
  if (name.startsWith('on')) {
    Reflect.set(node, name, typeof value === 'function' ? value : null);
  } else if (name === 'value') {
    Reflect.set(node, name, value ?? '');
  } else if (typeof value === 'object') {
    for (const [property, setting] of Object.entries(value)) node.style.setProperty(property, setting);
  } else if (value === undefined || (value === false && !name.startsWith('aria-'))) {
    node.removeAttribute(name);
  } else {
    node.setAttribute(name, String(value));
  }
}
