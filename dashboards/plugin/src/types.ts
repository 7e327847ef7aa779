import type { DataSourceJsonData } from '@grafana/data';
import type { DataQuery } from '@grafana/schema';

import catalogue from './catalogue.json';

/** The fields of a query that hold identifiers, names or variables. */
export const filters = ['networks', 'cells', 'groups', 'units', 'sources', 'kinds'] as const;
export type Filter = (typeof filters)[number];

/** The same as Query in internal/datasource/model, which checks it and fills in its defaults. */
export interface Query extends DataQuery, Partial<Record<Filter, string[]>> {
  show?: string;
  by?: string;
  incident?: string;
  at?: string;
  zone?: string;
  columns?: string[];
  limit?: number;
  live?: boolean;
  untilNow?: boolean;
}

export interface Options extends DataSourceJsonData {
  url?: string;
  user?: string;
  audit?: boolean;
}

export type Secrets = Partial<Record<'password' | 'tlsCACert' | 'tlsClientCert' | 'tlsClientKey', string>>;

export interface Choice {
  value: string;
  label: string;
}

/** A type of query. */
export interface Spec extends Choice {
  description: string;
  show?: Choice[];
  by?: Choice[];
  fields: string[];
}

export const specs: Spec[] = catalogue.types;
export const { defaultLimit, maxLimit } = catalogue;
