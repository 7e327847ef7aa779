import { InlineField, Input, Select } from '@grafana/ui';
import React, { useEffect, useId, useState } from 'react';

import { labelWidth } from './ListField';
import type { Choice } from './types';

interface ChoiceProps {
  label: string;
  choices: Choice[];
  value: string | undefined;
  onChange: (value: string | undefined) => void;
}

export function ChoiceField({ label, choices, value, onChange }: ChoiceProps) {
  return (
    <InlineField label={label} labelWidth={labelWidth}>
      <Select inputId={useId()} width={36} options={choices} value={value ?? null} onChange={(picked) => onChange(picked.value)} />
    </InlineField>
  );
}

interface TextProps {
  label: string;
  tooltip: string;
  placeholder: string;
  value: string | undefined;
  /** Says what is wrong with a text, if anything. */
  check?: (text: string) => string | undefined;
  onChange: (value: string | undefined) => void;
}

/** Text that takes effect on Enter or on leaving the field, and not at each key. */
export function TextField({ label, tooltip, placeholder, value = '', check, onChange }: TextProps) {
  const [draft, setDraft] = useState(value);
  useEffect(() => setDraft(value), [value]);
  const text = draft.trim();
  const error = text ? check?.(text) : undefined;
  const commit = () => {
    if (!error && text !== value) {
      onChange(text || undefined);
    }
  };
  return (
    <InlineField label={label} labelWidth={labelWidth} tooltip={tooltip} invalid={Boolean(error)} error={error}>
      <Input
        id={useId()}
        width={36}
        placeholder={placeholder}
        value={draft}
        onChange={(event) => setDraft(event.currentTarget.value)}
        onBlur={commit}
        onKeyDown={(event) => event.key === 'Enter' && commit()}
      />
    </InlineField>
  );
}
