// Icons, as strokes on a grid of 16. They always stand beside words or in a labelled button.

import {h} from '../core/dom.js';

const PATHS = {
  danger: 'M8 1.8 15 14H1zM8 6.2v3.6M8 11.8v.1',
  warning: 'M8 1.2 14.8 8 8 14.8 1.2 8zM8 5v3.6M8 10.9v.1',
  blind: 'M1 8s2.6-4.6 7-4.6S15 8 15 8s-2.6 4.6-7 4.6S1 8 1 8zM2.5 14l11-12',
  tick: 'M2.5 8.5 6.3 12l7.2-8',
  play: 'M4.5 2.5v11L13 8z',
  pause: 'M5 3v10M11 3v10',
  back: 'M12.5 3.5v9L6 8zM3.5 3.5v9',
  forward: 'M3.5 3.5v9L10 8zM12.5 3.5v9',
  replay: 'M2 8a6 6 0 1 0 2-4.5L2 5.5M2 2v3.5h3.5M8 5v3.2l2 1.3',
  theme: 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2v12M10 3v10M12 4.5v7',
  pulse: 'M1 8.5h3.2L6 3l3.6 10 1.8-4.5H15',
};

/** @param {keyof typeof PATHS} name */
export const icon = (name) => h('svg.icon', {viewBox: '0 0 16 16', 'aria-hidden': true}, h('path', {d: PATHS[name]}));
