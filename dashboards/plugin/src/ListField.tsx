import type { SelectableValue, TimeRange } from '@grafana/data';
import { getTemplateSrv } from '@grafana/runtime';
import { InlineField, MultiSelect } from '@grafana/ui';
import React, { useId, useState } from 'react';

import type { DataSource } from './datasource';
import type { Filter, Query } from './types';

export const labelWidth = 12;

interface ListProps {
  label: string;
  tooltip: string;
  values: string[] | undefined;
  /** Runs when the menu opens, so that showing an editor costs no query. */
  load: () => Promise<SelectableValue<string>[]>;
  /** Offered even when loading fails. */
  always?: SelectableValue<string>[];
  onChange: (values: string[] | undefined) => void;
}

/** A list that is picked from a menu or typed. Empty means all. */
export function ListField({ label, tooltip, values = [], load, always = [], onChange }: ListProps) {
  const id = useId();
  const [menu, setMenu] = useState<{ options?: SelectableValue<string>[]; loading?: boolean; error?: string }>({});
  const open = () => {
    setMenu({ options: menu.options, loading: true });
    load().then(
      (options) => setMenu({ options }),
      (error: Error) => setMenu({ error: error.message })
    );
  };
  const options = [...always, ...(menu.options ?? [])];
  return (
    <InlineField label={label} labelWidth={labelWidth} tooltip={tooltip} invalid={Boolean(menu.error)} error={menu.error}>
      <MultiSelect
        inputId={id}
        width={36}
        placeholder="All"
        allowCustomValue
        virtualized={options.length > 200}
        isLoading={menu.loading}
        options={options}
        value={[values].flat().map((value) => options.find((option) => option.value === value) ?? { value, label: value })}
        onOpenMenu={open}
        onChange={(picked) => onChange(picked.length > 0 ? picked.map((option) => String(option.value)) : undefined)}
      />
    </InlineField>
  );
}

const filterNames: Record<Filter, { label: string; of: string }> = {
  networks: { label: 'Networks', of: 'network' },
  cells: { label: 'Cells', of: 'cell' },
  groups: { label: 'Groups', of: 'group' },
  units: { label: 'Units', of: 'unit' },
  sources: { label: 'Sources', of: 'source' },
  kinds: { label: 'Kinds', of: 'kind' },
};

interface FilterProps {
  filter: Filter;
  query: Query;
  datasource: DataSource;
  range?: TimeRange;
  onChange: (change: Partial<Query>) => void;
}

/** One of a query's filters, offering the dashboard's variables and what the record holds. */
export function FilterField({ filter, query, datasource, range, onChange }: FilterProps) {
  const { label, of } = filterNames[filter];
  const load = async () => {
    const [texts, values] = (await datasource.ask({ queryType: 'values', show: of }, range))?.fields ?? [];
    return values?.values.map((value, i) => ({ value, label: texts?.values[i] })) ?? [];
  };
  return (
    <ListField
      label={label}
      tooltip="Identifiers, names from the directory, or variables. A row must match one of them."
      values={query[filter]}
      load={load}
      always={getTemplateSrv()
        .getVariables()
        .map(({ name }) => ({ value: `$${name}`, label: `$${name}` }))}
      onChange={(values) => onChange({ [filter]: values })}
    />
  );
}
