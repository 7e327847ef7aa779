// Values and states over time. Where nothing is known the plot is hatched: a gap is never drawn as a zero.

import {DAY, SECOND, civil, fullTime, millis} from '../core/clock.js';
import {h} from '../core/dom.js';
import {count, isFallback, number, stateName} from '../core/format.js';
import {moment, readSpan, replaying, seek, span} from '../core/moment.js';
import {empty, loaded, note, panel, spanText} from './layout.js';

const BUCKETS = 60;
const TICKS = 5;

/** The step, as the API takes it, that gives a chart its bars. */
export const chartStep = () => `${span() / BUCKETS / SECOND}s`;

/** @param {number} from @param {number} to */
function axis(from, to) {
  const label = (/** @type {number} */ t) => {
    const {date, time} = civil(t);
    return to - from > 2 * DAY ? date : time.slice(0, 5);
  };
  return h('div.axis', {'aria-hidden': true}, Array.from({length: TICKS}, (_, i) => h('span', {}, label(from + ((to - from) * i) / (TICKS - 1)))));
}

/** A round number that holds a value, and whose half is round too. @param {number} value */
function ceiling(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  return power * ([1, 2, 3, 4, 6, 8].find((n) => n * power >= value && (n * power) % 2 === 0) ?? 10);
}

/**
 * @param {{times: string[], step_seconds: number}} chart
 * @param {object} plot
 * @param {(number | null)[]} plot.values
 * @param {number[]} [plot.troubles] drawn on top of values
 * @param {string} plot.summary for those who cannot see it
 * @param {(bucket: number) => string} plot.describe
 * @param {string} plot.gap what a missing value means
 * @param {string} [plot.unit]
 */
export function bars({times, step_seconds}, {values, troubles = [], summary, describe, gap, unit = ''}) {
  const top = ceiling(Math.max(2, ...values.map((value, i) => (value ?? 0) + (troubles[i] ?? 0))));
  const height = (/** @type {number} */ value) => ({height: `${((100 * value) / top).toFixed(1)}%`});
  const buckets = times.map((start, i) => {
    const [value, trouble] = [values[i] ?? null, troubles[i]];
    const title = `${fullTime(start)}: ${value === null ? gap : describe(i)}`;
    return h('div', {class: value === null ? 'gap' : '', title, onclick: () => seek(millis(start) + step_seconds * SECOND)},
      !!trouble && h('i.trouble', {style: height(trouble)}), !!value && h('i', {style: height(value)}));
  });
  return h('div.chart', {role: 'img', 'aria-label': summary},
    h('div.scale', {}, [top, top / 2, 0].map((value) => h('span', {}, number(value) + unit))),
    h('div.plot.hatched', {}, buckets),
    axis(millis(times[0] ?? 0), millis(times.at(-1) ?? 0) + step_seconds * SECOND));
}

/** @param {Record<string, string>} swatches texts by class */
export const legend = (swatches) =>
  h('span.legend', {}, Object.entries(swatches).map(([name, text]) => h('span', {}, h('i', {class: name}), text)));

/** Calls over time. @param {import('../core/api.js').Params} filter */
export function activityPanel(filter) {
  const reading = readSpan('activity', {...filter, step: chartStep()});
  const sum = (/** @type {(number | null)[]} */ values) => values.reduce((/** @type {number} */ total, n) => total + (n ?? 0), 0);
  const {calls = [], queued = [], failed = [], airtime_seconds: airtime = []} = reading.data?.series[0] ?? {};
  const summary = calls.some((n) => n !== null) ? `${count(sum(calls), 'call')} in ${spanText()}` : `Unwatched in ${spanText()}`;
  return panel('Activity', [reading.data && note(summary), legend({calls: 'Calls', trouble: 'Queued or refused', hatched: 'Unwatched'})],
    loaded(reading, (chart) => bars(chart, {
      values: calls, troubles: queued.map((n, i) => (n ?? 0) + (failed[i] ?? 0)), summary, gap: 'unwatched',
      describe: (i) => `${count(calls[i] ?? 0, 'call')}, ${number(airtime[i] ?? 0)} s on air, ${queued[i] ?? 0} queued, ${failed[i] ?? 0} refused`,
    })));
}

/** @param {string} state */
function toneOf(state) {
  if (state === 'unwatched' || state === 'silent') return 'hatched';
  return state === 'down' || state === 'ech' || state === 'crisis' ? 'danger' : isFallback(state) ? 'warning' : 'good';
}

/** One strip for each lane, in which every period is named. @param {import('../core/api.js').Params} params */
export function lanes(params) {
  const reading = readSpan('lanes', params);
  const to = replaying() ? moment() : (reading.received ?? 0);
  return loaded(reading, (list) => (list.length ? strips(list, to - span(), to) : empty(`Nothing is recorded for ${spanText()}.`)));
}

/** @param {API.Lane[]} list @param {number} from @param {number} to */
function strips(list, from, to) {
  const share = (/** @type {string} */ t) => Math.min(100, Math.max(0, (100 * (millis(t) - from)) / span()));
  const period = (/** @type {API.Period} */ {start, end, state}) => {
    const width = share(end) - share(start);
    const title = `${stateName(state)}: ${fullTime(start)} to ${fullTime(end)}`;
    return h('span', {class: toneOf(state), title, style: {left: `${share(start).toFixed(1)}%`, width: `${width.toFixed(1)}%`}}, width > 8 && stateName(state));
  };
  return h('div.lanes', {},
    [...list].sort((a, b) => a.id.localeCompare(b.id))
      .flatMap((lane) => [h('span.name', {}, lane.name || lane.id), h('div.lane', {}, lane.periods.map(period))]),
    axis(from, to));
}
