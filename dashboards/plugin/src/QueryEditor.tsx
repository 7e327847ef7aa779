import type { QueryEditorProps } from '@grafana/data';
import { InlineField, InlineFieldRow, InlineSwitch } from '@grafana/ui';
import React, { useId } from 'react';

import type { DataSource } from './datasource';
import { ChoiceField, TextField } from './fields';
import { FilterField, labelWidth, ListField } from './ListField';
import { filters, maxLimit, specs, type Options, type Query } from './types';

function checkLimit(text: string): string | undefined {
  return /^[1-9]\d*$/.test(text) && Number(text) <= maxLimit ? undefined : `Expected 1 to ${maxLimit}`;
}

/** Shows the fields that the catalogue lists for the query's type. */
export function QueryEditor({ query, datasource, range, onChange, onRunQuery }: QueryEditorProps<DataSource, Query, Options>) {
  const liveId = useId();
  const spec = specs.find(({ value }) => value === query.queryType);
  const takes = (field: string) => spec?.fields.includes(field);
  const change = (changed: Partial<Query>) => {
    onChange({ ...query, ...changed });
    onRunQuery();
  };
  // These mean something else, or nothing, in another type. Filters carry over.
  const changeType = (queryType?: string) =>
    change({ queryType, show: undefined, by: undefined, columns: undefined, live: undefined });
  const loadColumns = async () => {
    const frame = await datasource.ask({ ...query, columns: undefined, limit: 1 }, range);
    return frame?.fields.map(({ name }) => ({ value: name, label: name })) ?? [];
  };

  return (
    <>
      <InlineFieldRow>
        <ChoiceField
          label="Query"
          choices={specs.filter(({ value }) => value !== 'audit' || datasource.audit)}
          value={query.queryType}
          onChange={changeType}
        />
        {spec?.show && (
          <ChoiceField
            label="Show"
            choices={spec.show}
            value={query.show ?? spec.show[0]?.value}
            onChange={(show) => change({ show, columns: undefined })}
          />
        )}
        {spec?.by && (
          <ChoiceField
            label="Split by"
            choices={spec.by}
            value={query.by ?? spec.by[0]?.value}
            onChange={(by) => change({ by, columns: undefined })}
          />
        )}
      </InlineFieldRow>
      <InlineFieldRow>
        {filters.filter(takes).map((filter) => (
          <FilterField key={filter} filter={filter} query={query} datasource={datasource} range={range} onChange={change} />
        ))}
      </InlineFieldRow>
      <InlineFieldRow>
        {takes('incident') && (
          <TextField
            label="Incident"
            tooltip='An ID, a variable, or "latest" for the newest in the range.'
            placeholder={query.queryType === 'incident' ? 'latest' : 'None'}
            value={query.incident}
            onChange={(incident) => change({ incident })}
          />
        )}
        {takes('at') && (
          <TextField
            label="At"
            tooltip="A time such as 2026-03-02 10:00:20, in the dashboard's zone, or a variable."
            placeholder="End of the range"
            value={query.at}
            onChange={(at) => change({ at })}
          />
        )}
        {takes('columns') && (
          <ListField
            label="Columns"
            tooltip="The columns to show, in order."
            values={query.columns}
            load={loadColumns}
            onChange={(columns) => change({ columns })}
          />
        )}
        {takes('limit') && (
          <TextField
            label="Limit"
            tooltip="The most rows or lanes. The panel says when there are more."
            placeholder="Default"
            value={query.limit?.toString()}
            check={checkLimit}
            onChange={(text) => change({ limit: text ? Number(text) : undefined })}
          />
        )}
        {takes('live') && (
          <InlineField label="Live" labelWidth={labelWidth} tooltip="Adds events as they are stored, while the range ends now.">
            <InlineSwitch id={liveId} value={query.live ?? false} onChange={(event) => change({ live: event.currentTarget.checked })} />
          </InlineField>
        )}
      </InlineFieldRow>
    </>
  );
}
