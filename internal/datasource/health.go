package datasource

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/grafana/grafana-plugin-sdk-go/backend"

	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/when"
	"github.com/cchmon/cchmon/schema"
)

const healthTimeout = 20 * time.Second

// ClickHouse's error codes.
const (
	codeUnknownTable         = 60
	codeUnknownDatabase      = 81
	codeReadOnly             = 164
	codeUnknownUser          = 192
	codeWrongPassword        = 193
	codeRequiredPassword     = 194
	codeAccessDenied         = 497
	codeAuthenticationFailed = 516
)

// CheckHealth answers "Save & test" with the first thing that is wrong.
func (d *Datasource) CheckHealth(ctx context.Context, _ *backend.CheckHealthRequest) (*backend.CheckHealthResult, error) {
	ctx, cancel := context.WithTimeout(ctx, healthTimeout)
	defer cancel()
	message, err := d.health(ctx)
	if err != nil {
		return &backend.CheckHealthResult{Status: backend.HealthStatusError, Message: d.explain(err)}, nil
	}
	return &backend.CheckHealthResult{Status: backend.HealthStatusOk, Message: message}, nil
}

func (d *Datasource) health(ctx context.Context) (string, error) {
	if d.broken != nil {
		return "", d.broken
	}
	// This comes first because it tells a missing database from missing tables.
	extent, err := d.reader.Extent(ctx)
	if err != nil {
		return "", err
	}
	if err := d.store.Check(ctx); err != nil {
		return "", err
	}
	if err := d.checkRights(ctx); err != nil {
		return "", err
	}
	if extent.Last.IsZero() {
		return "Connected, but the record is empty: no collector has stored an event yet.", nil
	}
	state, err := d.reader.State(ctx, time.Time{})
	if err != nil {
		return "", err
	}
	last := when.Format(extent.Last, time.UTC)
	up := count(state.Sources, func(s *network.Source) bool { return !linkLost(s) })
	if up == 0 {
		return "Connected, but no source is heard now. The last event is from " + last + ".", nil
	}
	return fmt.Sprintf("Connected. Links up: %d of %d. The last event is from %s.", up, len(state.Sources), last), nil
}

func (d *Datasource) checkRights(ctx context.Context) error {
	user := d.settings.User
	writes, err := d.reader.CanWrite(ctx)
	if err != nil {
		return err
	}
	if writes {
		return fmt.Errorf("the user %q can change the record; give Grafana one that can only read", user)
	}
	never := time.Unix(0, 0)
	_, err = d.reader.Audit(ctx, query.Request{Window: query.Window{From: never, To: never}})
	switch denied := code(err) == codeAccessDenied; {
	case denied && d.settings.Audit:
		return fmt.Errorf("the user %q may not read %s; an auditor's data source needs the auditor's user", user, d.store.AuditDatabase)
	case denied:
		return nil
	case err == nil && !d.settings.Audit:
		return fmt.Errorf("the user %q can read discreet listening; give an ordinary data source one without access to %s",
			user, d.store.AuditDatabase)
	}
	return err
}

func code(err error) int32 {
	if e, ok := errors.AsType[*clickhouse.Exception](err); ok {
		return e.Code
	}
	return 0
}

// explain says what to mend. It leaves out a request's URL, which can hold the
// statement and the password.
func (d *Datasource) explain(err error) string {
	if d.broken != nil {
		return d.broken.Error()
	}
	at, user, database := d.settings.URL, d.settings.User, d.store.Database
	switch code(err) {
	case codeUnknownUser, codeWrongPassword, codeRequiredPassword, codeAuthenticationFailed:
		return fmt.Sprintf("%s refuses the user %q or its password; for cchmon serve, see database.reader_password", at, user)
	case codeAccessDenied:
		return fmt.Sprintf("the user %q may not read this; it needs SELECT on every table of %s, and an auditor on %s too",
			user, database, d.store.AuditDatabase)
	case codeReadOnly:
		return fmt.Sprintf("the user %q may not tune its own queries; give it readonly = 2 in place of 1", user)
	case codeUnknownDatabase:
		return fmt.Sprintf("the server has no database %q; correct the end of the URL, or start cchmon serve or ingest", database)
	case codeUnknownTable:
		err = schema.ErrBehind
	}
	if errors.Is(err, schema.ErrBehind) {
		return fmt.Sprintf("%q: %v; check the end of the URL, and that the server is of the plugin's release", database, err)
	}
	if e, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Sprintf("the certificate of %s is not trusted (%v); check the host name, or give the CA certificate", at, e.Err)
	}
	if e, ok := errors.AsType[*clickhouse.HTTPError](err); ok && code(err) == 0 {
		return fmt.Sprintf("what answers at %s, with status %d, is not ClickHouse; check the port, and any proxy", at, e.StatusCode)
	}
	if e, ok := errors.AsType[*url.Error](err); ok {
		err = e.Err
	}
	if _, ok := errors.AsType[net.Error](err); ok {
		return fmt.Sprintf("%s does not answer (%v); for cchmon serve, see database.listen", at, err)
	}
	return err.Error()
}
