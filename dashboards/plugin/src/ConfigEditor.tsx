import type { DataSourcePluginOptionsEditorProps } from '@grafana/data';
import { Alert, Field, FieldSet, Input, SecretInput, SecretTextArea, Switch } from '@grafana/ui';
import React from 'react';

import type { Options, Secrets } from './types';

const width = 60;

function checkURL(url = ''): string | undefined {
  if (/^[^/]*\/\/[^/]*:[^/]*@|\?/.test(url)) {
    return 'Every Grafana user can read the URL, so it must hold no password and no parameters.';
  }
  return url === '' || /^https?:\/\/[^/]/.test(url.trim()) ? undefined : 'Expected http:// or https:// and a host.';
}

export function ConfigEditor({ options, onOptionsChange }: DataSourcePluginOptionsEditorProps<Options, Secrets>) {
  const { jsonData, secureJsonData, secureJsonFields } = options;
  const set = (changed: Options) => onOptionsChange({ ...options, jsonData: { ...jsonData, ...changed } });
  const secret = (key: keyof Secrets) => ({
    id: `cchmon-${key}`,
    value: secureJsonData?.[key] ?? '',
    isConfigured: Boolean(secureJsonFields?.[key]),
    onChange: (event: React.FormEvent<HTMLInputElement | HTMLTextAreaElement>) =>
      onOptionsChange({ ...options, secureJsonData: { ...secureJsonData, [key]: event.currentTarget.value } }),
    onReset: () =>
      onOptionsChange({
        ...options,
        secureJsonData: { ...secureJsonData, [key]: '' },
        secureJsonFields: { ...secureJsonFields, [key]: false },
      }),
  });
  const urlError = checkURL(jsonData.url);

  return (
    <>
      <FieldSet label="Database">
        <Field
          label="URL"
          description="ClickHouse's HTTP interface and the database. For cchmon serve, the address in database.listen."
          invalid={Boolean(urlError)}
          error={urlError}
        >
          <Input
            id="cchmon-url"
            width={width}
            placeholder="http://127.0.0.1:8123/cchmon"
            value={jsonData.url ?? ''}
            onChange={(event) => set({ url: event.currentTarget.value })}
          />
        </Field>
        <Field label="User" description="It must be able to read, and not to write.">
          <Input
            id="cchmon-user"
            width={width}
            placeholder="reader"
            value={jsonData.user ?? ''}
            onChange={(event) => set({ user: event.currentTarget.value })}
          />
        </Field>
        <Field label="Password">
          <SecretInput width={width} autoComplete="new-password" {...secret('password')} />
        </Field>
      </FieldSet>
      <FieldSet label="TLS">
        <Field label="CA certificate" description="In PEM form. Leave it empty to trust the system's authorities.">
          <SecretTextArea cols={width} rows={4} {...secret('tlsCACert')} />
        </Field>
        <Field label="Client certificate" description="Only if the server asks for one.">
          <SecretTextArea cols={width} rows={4} {...secret('tlsClientCert')} />
        </Field>
        <Field label="Client key">
          <SecretTextArea cols={width} rows={4} {...secret('tlsClientKey')} />
        </Field>
      </FieldSet>
      <FieldSet label="Audit">
        <Field label="Show discreet listening" description="Needs the auditor's database user.">
          <Switch id="cchmon-audit" value={jsonData.audit ?? false} onChange={(event) => set({ audit: event.currentTarget.checked })} />
        </Field>
        {jsonData.audit && (
          <Alert severity="warning" title="Everyone in this Grafana organisation can query this data source">
            Keep it in an organisation whose only members are auditors.
          </Alert>
        )}
      </FieldSet>
    </>
  );
}
