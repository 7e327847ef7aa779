import {
  CustomVariableSupport,
  getDefaultTimeRange,
  type DataFrame,
  type DataQueryRequest,
  type DataQueryResponse,
  type DataSourceInstanceSettings,
  type ScopedVars,
  type TimeRange,
} from '@grafana/data';
import { DataSourceWithBackend } from '@grafana/runtime';
import { lastValueFrom, merge, type Observable } from 'rxjs';

import { interpolate } from './interpolate';
import { follow } from './live';
import { defaultLimit, type Options, type Query } from './types';
import { VariableEditor } from './VariableEditor';

export class DataSource extends DataSourceWithBackend<Query, Options> {
  /** Set if this data source may show discreet listening. */
  readonly audit: boolean;

  constructor(settings: DataSourceInstanceSettings<Options>) {
    super(settings);
    this.audit = settings.jsonData.audit === true;
    this.variables = new Variables(this);
    this.annotations = { getDefaultQuery: () => ({ queryType: 'annotations' }) };
  }

  getDefaultQuery(): Partial<Query> {
    return { queryType: 'activity' };
  }

  filterQuery(query: Query): boolean {
    return Boolean(query.queryType);
  }

  applyTemplateVariables(query: Query, scopedVars: ScopedVars): Query {
    return interpolate(query, scopedVars);
  }

  query(request: DataQueryRequest<Query>): Observable<DataQueryResponse> {
    const untilNow = request.range.raw.to === 'now';
    const zone = zoneName(request.timezone);
    // Expressions and other sources' queries come this way too, and cannot be fed by a stream.
    const own = (query: Query) => !query.datasource?.uid || query.datasource.uid === this.uid;
    const streams = untilNow && request.targets.every(own);
    const targets = request.targets.map((query) => (own(query) ? { ...query, untilNow, zone } : query));
    const live = targets.filter((query) => streams && query.live && !query.hide);
    const rest = targets.filter((query) => !live.includes(query));

    const responses = live.map((query) =>
      follow({
        // Grafana cancels a request when another has the same ID.
        history: () => super.query({ ...request, targets: [query], requestId: `${request.requestId}-${query.refId}` }),
        uid: this.uid,
        key: query.refId,
        from: request.range.from.valueOf(),
        limit: query.limit || defaultLimit,
      })
    );
    if (rest.length > 0 || live.length === 0) {
      responses.push(super.query({ ...request, targets: rest }));
    }
    return merge(...responses);
  }

  /** Runs one query for an editor. */
  async ask(query: Omit<Query, 'refId'>, range: TimeRange = getDefaultTimeRange()): Promise<DataFrame | undefined> {
    const targets = [{ ...query, refId: 'editor', live: false, hide: false }];
    const response = await lastValueFrom(this.query({ targets, range, scopedVars: {} } as DataQueryRequest<Query>));
    const error = response.errors?.[0] ?? response.error;
    if (error) {
      throw new Error(error.message);
    }
    return response.data[0];
  }
}

function zoneName(timezone: string | undefined): string {
  if (!timezone || timezone === 'browser') {
    return Intl.DateTimeFormat().resolvedOptions().timeZone;
  }
  return timezone === 'utc' ? 'UTC' : timezone;
}

class Variables extends CustomVariableSupport<DataSource, Query> {
  editor = VariableEditor;

  constructor(private readonly source: DataSource) {
    super();
  }

  getDefaultQuery(): Partial<Query> {
    return { queryType: 'values' };
  }

  query(request: DataQueryRequest<Query>): Observable<DataQueryResponse> {
    // The query of a new variable is an empty string.
    const targets = request.targets.map((query) => ({ ...query, refId: query.refId || 'variable', queryType: 'values' }));
    return this.source.query({ ...request, targets, range: request.range ?? getDefaultTimeRange() });
  }
}
