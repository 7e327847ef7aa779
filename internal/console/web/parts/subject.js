// The cell, unit or group that a page is about.

import {MINUTE} from '../core/clock.js';
import {read} from '../core/reads.js';
import {route} from '../core/route.js';

/** An address without a network means the identifier in any. @param {string | undefined} network @param {string | undefined} id */
export const isSubject = (network, id) => id === route.id && (!route.network || !network || network === route.network);

/** Its name in the directory, for when the state does not hold it. @param {API.Match['type']} type */
export function lookUpName(type) {
  const found = read('search', {q: route.id, limit: 20}, {every: MINUTE}).data?.items;
  return found?.find((match) => match.type === type && isSubject(match.network, match.id))?.name;
}
