import {
  dataFrameFromJSON,
  isLiveChannelMessageEvent,
  isLiveChannelStatusEvent,
  LiveChannelConnectionState,
  LoadingState,
  parseLiveChannelAddress,
  type DataFrame,
  type DataFrameJSON,
  type DataQueryResponse,
  type LiveChannelEvent,
  type QueryResultMetaNotice,
} from '@grafana/data';
import { getGrafanaLiveSrv } from '@grafana/runtime';
import { catchError, concat, EMPTY, map, mergeMap, of, startWith, switchMap, type Observable } from 'rxjs';

interface Row {
  time: number;
  values: Record<string, unknown>;
}

/**
 * The events that a panel shows. Grafana's own stream buffer takes rows to be in order
 * and sent once; these can be late, and the stream overlaps the history.
 */
class EventTable {
  /** By ID, in order of arrival, so that a late event is not the first to be dropped. */
  private readonly rows = new Map<unknown, Row>();
  notices: QueryResultMetaNotice[] = [];

  constructor(
    private readonly shape: DataFrame,
    private readonly from: number,
    private readonly limit: number
  ) {}

  add(frame: DataFrame) {
    const rows = Array.from({ length: frame.length }, (_, i): Row => {
      const values = Object.fromEntries(frame.fields.map((field) => [field.name, field.values[i]]));
      return { time: Number(values.time), values };
    });
    for (const row of rows.filter(({ time }) => time >= this.from).sort((a, b) => a.time - b.time)) {
      this.rows.delete(row.values.id);
      this.rows.set(row.values.id, row);
    }
    for (const id of [...this.rows.keys()].slice(0, -this.limit)) {
      this.rows.delete(id);
    }
  }

  /** Gives the rows, newest first. */
  frame(): DataFrame {
    const rows = [...this.rows.values()].sort((a, b) => b.time - a.time);
    return {
      ...this.shape,
      length: rows.length,
      meta: { ...this.shape.meta, notices: this.notices },
      fields: this.shape.fields.map(({ name, type, config }) => ({
        name,
        type,
        config,
        values: rows.map((row) => row.values[name]),
      })),
    };
  }
}

interface Followed {
  /** Runs the query. The frame of one that can be followed says how to subscribe. */
  history: () => Observable<DataQueryResponse>;
  uid: string;
  key: string;
  from: number;
  limit: number;
}

const notLive = (why: string): QueryResultMetaNotice[] => [{ severity: 'warning', text: `Not live: ${why}` }];

/** Gives a query's history, and again with each batch of new events. */
export function follow({ history, uid, key, from, limit }: Followed): Observable<DataQueryResponse> {
  return history().pipe(
    switchMap((first) => {
      const shape: DataFrame | undefined = first.data[0];
      const offer = shape?.meta?.custom?.live;
      const address = offer && parseLiveChannelAddress(`ds/${uid}/${offer.path}`);
      if (!shape || !address) {
        return of({ ...first, key });
      }
      const table = new EventTable(shape, from, limit);
      table.add(shape);

      const update = (frame?: DataFrame, notices = table.notices): DataQueryResponse => {
        if (frame) {
          table.add(frame);
        }
        table.notices = notices;
        return { key, state: LoadingState.Streaming, data: [table.frame()] };
      };
      const onEvent = (event: LiveChannelEvent<DataFrameJSON>): Observable<DataQueryResponse> => {
        if (isLiveChannelMessageEvent(event)) {
          // dataFrameFromJSON changes its argument, which other panels share.
          const frame = dataFrameFromJSON(structuredClone(event.message));
          return of(update(frame, frame.meta?.notices ?? []));
        }
        if (!isLiveChannelStatusEvent(event) || (event.state === LiveChannelConnectionState.Pending && !event.error)) {
          return EMPTY;
        }
        if (event.state === LiveChannelConnectionState.Connected) {
          // The stream may be an older one that others share. This covers what it sent before we joined.
          return concat(of(update(undefined, [])), history().pipe(map((again) => update(again.data[0]))));
        }
        return of(update(undefined, notLive(`Grafana Live is ${event.state}.`)));
      };

      return getGrafanaLiveSrv()
        .getStream<DataFrameJSON>({ ...address, data: offer.data })
        .pipe(
          mergeMap(onEvent),
          catchError(() => of(update(undefined, notLive('Grafana Live has failed.')))),
          startWith(update())
        );
    })
  );
}
