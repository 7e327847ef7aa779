// Columns that describe a source.

import {millis} from '../core/clock.js';
import {h} from '../core/dom.js';
import {duration, joined, stateName, words} from '../core/format.js';
import {moment} from '../core/moment.js';
import {badge, note} from './layout.js';
import {sourceLink} from './links.js';
import {fieldMeter} from './signal.js';

const JOURNAL_WARNING = 50;

/** @param {API.Source} s */
export const isTroubled = (s) =>
  s.link !== 'up' || s.registration === 'unregistered' || !!s.alarm || !!s.clock_suspect || s.journal_used >= JOURNAL_WARNING;

/** @param {string} text */
const below = (text) => !!text && h('p.note', {}, text);

/** @type {Record<'link' | 'terminal' | 'collector', import('./table.js').Columns<API.Source>>} */
export const SOURCE_COLUMNS = {
  link: {
    Source: (s) => [sourceLink(s.source), ' ', note(joined(s.protocol, s.imported && 'imported'))],
    Link: (s) => [
      badge(s.link === 'up' ? 'good' : s.link === 'down' ? 'danger' : 'blind', stateName(s.link)), ' ',
      note(duration(moment() - millis(s.link_since))), s.link !== 'up' && below(words(s.link_reason)),
    ],
  },
  terminal: {
    Terminal: (s) => [
      s.link !== 'up' ? note('Unknown') : s.registration === 'unregistered' ? badge('warning', 'Unregistered') : stateName(s.registration),
      s.alarm && [' ', badge(s.alarm.state === 'fatal' ? 'danger' : 'warning', 'Alarm'), below(words(s.alarm.reason))],
    ].flat(),
    Reception: (s) => s.link === 'up' && fieldMeter(s),
    'Last heard': (s) => `${duration(moment() - millis(s.last_heard))} ago`,
  },
  collector: {
    Collector: (s) => [s.collector, s.clock_suspect && ' ', s.clock_suspect && badge('warning', 'Clock suspect')],
    Backlog: (s) => s.backlog,
    Journal: (s) => (s.journal_used >= JOURNAL_WARNING ? badge('warning', `${s.journal_used}%`) : `${s.journal_used}%`),
  },
};
