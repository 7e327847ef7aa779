// Time by the server's clock and in the server's zone, whatever the screen's own computer believes.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** @typedef {string | number} Instant RFC 3339, or Unix milliseconds */

let offset = 0;
let zone = 'UTC';
let calendar = calendarOf(zone);

/** @param {string} timeZone */
function calendarOf(timeZone) {
  const two = '2-digit';
  return new Intl.DateTimeFormat('en-GB', {
    timeZone, timeZoneName: 'short', hourCycle: 'h23',
    year: 'numeric', month: two, day: two, hour: two, minute: two, second: two, fractionalSecondDigits: 3,
  });
}

/** @param {string} serverTime */
export function setClock(serverTime) {
  const measured = Date.parse(serverTime) - Date.now();
  if (Math.abs(measured - offset) > SECOND) offset = measured; // less is the network's jitter
}

/** @param {string} name */
export function setZone(name) {
  try {
    calendar = calendarOf(name);
    zone = name;
  } catch {
    // This browser does not know the zone. The page names the one that it goes on using.
  }
}

export const now = () => Date.now() + offset;
export const zoneName = () => zone;

/** @param {Instant} t */
export const millis = (t) => (typeof t === 'string' ? Date.parse(t) : t);

/** @param {number} t */
export const iso = (t) => new Date(t).toISOString().replace('.000Z', 'Z');

/** @param {Instant} t */
export function civil(t) {
  const p = Object.fromEntries(calendar.formatToParts(millis(t)).map((part) => [part.type, part.value]));
  const time = `${p.hour}:${p.minute}:${p.second}`;
  return {date: `${p.year}-${p.month}-${p.day}`, time, exact: `${time}.${p.fractionalSecond}`, zone: `${p.timeZoneName}`};
}

/** @param {Instant} t */
export function fullTime(t) {
  const {date, time, zone} = civil(t);
  return `${date} ${time} ${zone}`;
}
