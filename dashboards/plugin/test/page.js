// Renders an editor, and works it as a person does: by its labels, with keys and clicks.
import assert from 'node:assert/strict';

import { dom, React, window } from './host.js';

const act = (/** @type {() => void} */ step) => React.act(async () => step());

/**
 * Renders an editor whose value is the prop `name`, and feeds it the changes that it reports
 * through the prop `handler`.
 *
 * @param {import('node:test').TestContext} t
 * @param {any} editor
 * @param {{ name: string, handler: string }} controlled
 * @param {Record<string, any>} props
 */
export async function render(t, editor, { name, handler }, props) {
  const state = { value: props[name] };
  const root = dom.createRoot(window.document.body.appendChild(window.document.createElement('div')));
  const show = (/** @type {unknown} */ value) => {
    state.value = value;
    root.render(React.createElement(editor, { ...props, [name]: value, [handler]: show }));
  };
  await act(() => show(state.value));
  t.after(() => act(() => root.unmount()));
  return state;
}

export const text = () => window.document.body.textContent ?? '';

const all = (/** @type {string} */ selector) => [...window.document.querySelectorAll(selector)];

export const labels = () => all('label').map((label) => label.textContent).filter(Boolean);

/** Finds the control that a label is for, so a label that is tied to none fails the test. */
export function control(/** @type {string} */ name) {
  const label = all('label').find((l) => l.textContent === name || l.firstElementChild?.textContent === name);
  const found = window.document.getElementById(label?.getAttribute('for') ?? '');
  assert.ok(found, `no control is labelled ${name}, among ${labels()}`);
  return /** @type {HTMLInputElement} */ (found);
}

export function type(/** @type {string} */ name, /** @type {string} */ value) {
  const input = control(name);
  return act(() => {
    // React watches the element's own setter, and would take that change for its own.
    Object.getOwnPropertyDescriptor(Object.getPrototypeOf(input), 'value')?.set?.call(input, value);
    input.dispatchEvent(new window.Event('input', { bubbles: true }));
  });
}

export function press(/** @type {string} */ name, /** @type {string} */ key) {
  return act(() => control(name).dispatchEvent(new window.KeyboardEvent('keydown', { key, bubbles: true })));
}

export const click = (/** @type {Element} */ element) => act(() => /** @type {HTMLElement} */ (element).click());

export const button = (/** @type {string} */ name) =>
  all('button').find((b) => b.textContent === name) ?? assert.fail(`no button says ${name}`);

/** Opens a menu, and gives its options. */
export async function open(/** @type {string} */ name) {
  await act(() => control(name).focus());
  await press(name, 'ArrowDown');
  return all('[role=option]');
}

export async function choose(/** @type {string} */ name, /** @type {string} */ option) {
  const options = await open(name);
  const found = options.find((o) => o.querySelector('span')?.textContent === option);
  await click(found ?? assert.fail(`${name} offers ${options.map((o) => o.textContent)}, and not ${option}`));
}
