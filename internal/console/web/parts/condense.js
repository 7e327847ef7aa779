// Makes the feed readable by saying each thing once. The choice "Everything" does without it.

import {SECOND, millis} from '../core/clock.js';

/** @typedef {API.Event & {echoes?: API.Event[]}} Row an event, and the same from other sources */

const ECHOING = ['activation', 'emergency', 'talker', 'broadcast', 'status'];
const ECHO_WINDOW = 2 * SECOND;

/** @param {API.Event[]} events newest first @returns {Row[]} */
export const condense = (events) => foldEchoes(dropReminders([...events].reverse())).reverse();

/** Radios and receivers keep repeating where they are registered. @param {API.Event[]} events oldest first */
function dropReminders(events) {
  /** @type {Map<string, string>} */
  const last = new Map();
  return events.filter((e) => {
    if (!['registration', 'link', 'reset'].includes(e.kind)) return true;
    const [before, said] = [last.get(e.source), `${e.cell} ${e.summary}`];
    last.set(e.source, said);
    return e.kind !== 'registration' || said !== before;
  });
}

/** A call is reported by every cell that carries it. @param {API.Event[]} events oldest first */
function foldEchoes(events) {
  /** @type {Map<string, API.Event & {echoes: API.Event[]}>} */
  const firsts = new Map();
  /** @type {Row[]} */
  const rows = [];
  for (const e of events) {
    const key = `${e.network} ${e.summary}`;
    const first = ECHOING.includes(e.kind) ? firsts.get(key) : undefined;
    if (first && millis(e.time) - millis(first.time) < ECHO_WINDOW && [first, ...first.echoes].every(({source}) => source !== e.source)) {
      first.echoes.push(e);
    } else {
      const row = {...e, echoes: []};
      firsts.set(key, row);
      rows.push(row);
    }
  }
  return rows;
}
