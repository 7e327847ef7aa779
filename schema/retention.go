package schema

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// MaxRetentionDays keeps every expiry within the range of a DateTime.
const MaxRetentionDays = 40 * 366

// expiry counts from when a row was stored, so that neither an old capture nor
// a source's wrong clock shortens it. A row that was stored while the server's
// own clock was unset never expires.
const expiry = "if(stored < toDateTime('2020-01-01', 'UTC'), toDateTime('2100-01-01', 'UTC'), stored + toIntervalDay(%d))"

var expiryDays = regexp.MustCompile(`TTL .*stored \+ toIntervalDay\((\d+)\)`)

// SetRetention has rows deleted days after they were stored, or never if days is
// 0. It applies to every table with a column named stored.
func SetRetention(ctx context.Context, conn driver.Conn, database string, days int) error {
	if days < 0 || days > MaxRetentionDays {
		return fmt.Errorf("a retention of %d days: expected 0 to %d", days, MaxRetentionDays)
	}
	history, err := ReadHistory(ctx, conn, database)
	if err != nil {
		return err
	}
	// The record comes first, so that nothing expires without one.
	if history.RetentionDays != days {
		if err := recordRetention(ctx, conn, database, days, history.Horizon); err != nil {
			return err
		}
	}
	var tables []struct {
		Name   string `ch:"full_name"`
		Engine string `ch:"engine_full"`
	}
	err = conn.Select(ctx, &tables, `
		SELECT concat(database, '.', name) AS full_name, engine_full FROM system.tables
		WHERE database IN ($1, $2) AND engine LIKE '%MergeTree' AND (database, name) IN (
			SELECT database, table FROM system.columns WHERE database IN ($1, $2) AND name = 'stored')`,
		database, AuditDatabase(database))
	if err != nil {
		return err
	}
	for _, t := range tables {
		has := 0
		if m := expiryDays.FindStringSubmatch(t.Engine); m != nil {
			has, _ = strconv.Atoi(m[1])
		}
		change := "MODIFY TTL " + fmt.Sprintf(expiry, days)
		if days == 0 {
			change = "REMOVE TTL"
		}
		if has == days {
			continue
		}
		if err := conn.Exec(ctx, "ALTER TABLE "+t.Name+" "+change); err != nil {
			return fmt.Errorf("set the retention of %s: %w", t.Name, err)
		}
	}
	return nil
}

// History is what a database knows of its own past.
type History struct {
	// Begun is when it was made. No row was stored before.
	Begun time.Time `json:"begun"`
	// RetentionDays is the retention in force, or 0.
	RetentionDays int `json:"retention_days"`
	// Horizon is the time before which rows that were stored may have been
	// deleted by retention, present or past. It is zero if none can have been.
	Horizon time.Time `json:"horizon,omitzero"`
}

// ReadHistory returns the database's history.
func ReadHistory(ctx context.Context, conn driver.Conn, database string) (h History, err error) {
	if err := CheckName(database); err != nil {
		return h, err
	}
	var days uint32
	err = conn.QueryRow(ctx, `
		SELECT assumeNotNull((SELECT min(applied) FROM `+database+`.schema_migrations)), argMax(days, at) AS d,
			greatest(max(expired_before), if(d = 0, toDateTime(0), now() - toIntervalDay(d)))
		FROM `+database+`.retention`).Scan(&h.Begun, &days, &h.Horizon)
	h.Begun, h.RetentionDays, h.Horizon = h.Begun.UTC(), int(days), h.Horizon.UTC()
	if !h.Horizon.After(h.Begun) {
		h.Horizon = time.Time{}
	}
	return h, err
}

// Inherit adds the history of another database, whose rows are being restored
// into this one. The retention in force stays.
func Inherit(ctx context.Context, conn driver.Conn, database string, other History) error {
	own, err := ReadHistory(ctx, conn, database)
	if err == nil && other.Begun.Before(own.Begun) {
		err = conn.Exec(ctx, fmt.Sprintf(`INSERT INTO %[1]s.schema_migrations (version, name, checksum, applied)
			SELECT version, name, checksum, %[2]d FROM %[1]s.schema_migrations ORDER BY version LIMIT 1`,
			database, max(0, other.Begun.Unix())))
	}
	if err == nil && other.Horizon.After(own.Horizon) {
		err = recordRetention(ctx, conn, database, own.RetentionDays, other.Horizon)
	}
	return err
}

func recordRetention(ctx context.Context, conn driver.Conn, database string, days int, horizon time.Time) error {
	return conn.Exec(ctx, fmt.Sprintf("INSERT INTO %s.retention (days, expired_before) SELECT %d, %d", database, days,
		max(0, horizon.Unix())))
}
