import type { QueryEditorProps } from '@grafana/data';
import { InlineFieldRow } from '@grafana/ui';
import React from 'react';

import type { DataSource } from './datasource';
import { ChoiceField } from './fields';
import { FilterField } from './ListField';
import { filters, specs, type Options, type Query } from './types';

const spec = specs.find(({ value }) => value === 'values');

export function VariableEditor({ query: saved, datasource, range, onChange }: QueryEditorProps<DataSource, Query, Options>) {
  // The query of a new variable is an empty string.
  const query: Query = { ...saved, refId: 'variable', queryType: 'values' };
  const change = (changed: Partial<Query>) => onChange({ ...query, ...changed });
  return (
    <InlineFieldRow>
      <ChoiceField
        label="Values"
        choices={spec?.show ?? []}
        value={query.show ?? spec?.show?.[0]?.value}
        onChange={(show) => change({ show })}
      />
      {filters
        .filter((filter) => spec?.fields.includes(filter))
        .map((filter) => (
          <FilterField key={filter} filter={filter} query={query} datasource={datasource} range={range} onChange={change} />
        ))}
    </InlineFieldRow>
  );
}
