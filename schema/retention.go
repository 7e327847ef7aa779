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
	before, horizon, err := retention(ctx, conn, database)
	if err != nil {
		return err
	}
	// The record comes first, so that nothing expires without one.
	if before != days {
		if err := recordRetention(ctx, conn, database, days, horizon); err != nil {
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

// Horizon returns the time before which retention, present or past, may have
// deleted events. It is the start of 1970 if there never was any.
func Horizon(ctx context.Context, conn driver.Conn, database string) (time.Time, error) {
	_, horizon, err := retention(ctx, conn, database)
	return horizon, err
}

// AdvanceHorizon records that events before horizon may have expired elsewhere,
// as in the store that a backup came from.
func AdvanceHorizon(ctx context.Context, conn driver.Conn, database string, horizon time.Time) error {
	days, own, err := retention(ctx, conn, database)
	if err != nil || !horizon.After(own) {
		return err
	}
	return recordRetention(ctx, conn, database, days, horizon)
}

func retention(ctx context.Context, conn driver.Conn, database string) (int, time.Time, error) {
	if err := CheckName(database); err != nil {
		return 0, time.Time{}, err
	}
	var days uint32
	var horizon time.Time
	err := conn.QueryRow(ctx, `
		SELECT argMax(days, at) AS d, greatest(max(expired_before), if(d = 0, toDateTime(0), now() - toIntervalDay(d)))
		FROM `+database+`.retention`).Scan(&days, &horizon)
	return int(days), horizon.UTC(), err
}

func recordRetention(ctx context.Context, conn driver.Conn, database string, days int, horizon time.Time) error {
	return conn.Exec(ctx, fmt.Sprintf("INSERT INTO %s.retention (days, expired_before) SELECT %d, %d", database, days, horizon.Unix()))
}
