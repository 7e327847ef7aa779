// Form controls. Each has a label for those who cannot see it, and redraws when it is used.

import {h} from '../core/dom.js';
import {redraw} from '../core/redraw.js';
import {icon} from './icons.js';

/** @param {(value: string) => void} use */
const withValue = (use) => (/** @type {{target: HTMLInputElement}} */ event) => {
  use(event.target.value);
  redraw();
};

/** @param {string} label @param {string} value @param {(value: string) => void} change */
export function filterBox(label, value, change) {
  return h('input.filter', {type: 'search', 'aria-label': label, placeholder: label, maxlength: 100, value, oninput: withValue(change)});
}

/** @param {string} label @param {[value: string, text: string][]} options @param {string} value @param {(value: string) => void} change */
export function choice(label, options, value, change) {
  return h('select', {'aria-label': label, title: label, value, onchange: withValue(change)},
    options.map(([option, text]) => h('option', {value: option}, text)));
}

/** @param {Parameters<typeof icon>[0]} name @param {string} label @param {() => void} act */
export function iconButton(name, label, act, disabled = false) {
  const onclick = () => {
    act();
    redraw();
  };
  return h('button.square', {type: 'button', 'aria-label': label, title: label, disabled, onclick}, icon(name));
}

/** A form of one field. @param {string} selector @param {Record<string, string>} field @param {(text: string, form: HTMLFormElement) => void} submit */
export function prompt(selector, field, submit) {
  const onsubmit = (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    const form = /** @type {HTMLFormElement} */ (event.target);
    submit(String(new FormData(form).get('text')).trim(), form);
  };
  return h(`form${selector}`, {onsubmit}, h('input', {name: 'text', autocomplete: 'off', spellcheck: 'false', maxlength: 100, ...field}));
}
