import type { ScopedVars } from '@grafana/data';
import { getTemplateSrv } from '@grafana/runtime';

import { filters, type Query } from './types';

const wholeVariable = /^(\$\w+|\$\{[\w.]+\}|\[\[\w+\]\])$/;

/**
 * Gives a variable's values as a list. They are never joined and split again, so a
 * value may hold commas, quotes or anything else.
 */
function expand(entry: string, scopedVars: ScopedVars): string[] {
  if (!wholeVariable.test(entry)) {
    return [getTemplateSrv().replace(entry, scopedVars)];
  }
  let values: string[] | undefined;
  const text = getTemplateSrv().replace(entry, scopedVars, (value: unknown) => {
    values = [value].flat().map(String);
    return '';
  });
  // Grafana does not format a custom value for All, or a variable that it does not know.
  return values ?? [text];
}

export function interpolate(query: Query, scopedVars: ScopedVars): Query {
  const result = { ...query };
  for (const filter of filters) {
    // A query that was written by hand may have a string in place of a list.
    result[filter] &&= [result[filter]].flat().flatMap((entry) => expand(String(entry), scopedVars));
  }
  for (const field of ['incident', 'at'] as const) {
    result[field] &&= getTemplateSrv().replace(result[field], scopedVars);
  }
  return result;
}
