// Package derived is the stored form of what is derived from the log, shared by
// the deriver, which writes it, and the readers.
//
// Derived rows are never changed. Each carries the run of the fold that wrote it
// and the fold's time, and the [Head] says which run counts at each time. So one
// inserted row commits a step, a correction or a whole rebuild, and rows that
// were superseded or never committed are invisible.
package derived

import (
	"context"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// Params binds the values of one statement. Each method returns the SQL that
// stands for its value. Text travels as hex, because the HTTP and the native
// protocol escape parameters differently.
type Params struct{ values clickhouse.Parameters }

func (p *Params) bind(typ, value string) string {
	if p.values == nil {
		p.values = clickhouse.Parameters{}
	}
	name := "p" + strconv.Itoa(len(p.values))
	p.values[name] = value
	return "{" + name + ":" + typ + "}"
}

// Int binds a number.
func (p *Params) Int(n int64) string { return p.bind("Int64", strconv.FormatInt(n, 10)) }

// Uint binds an unsigned number.
func (p *Params) Uint(n uint64) string { return p.bind("UInt64", strconv.FormatUint(n, 10)) }

// Ints binds an array of numbers.
func (p *Params) Ints(list []int64) string {
	return p.bind("Array(Int64)", strings.ReplaceAll(fmt.Sprint(list), " ", ","))
}

// Time binds an instant.
func (p *Params) Time(t time.Time) string { return p.Micros(t.UnixMicro()) }

// Micros binds an instant given in microseconds since 1970.
func (p *Params) Micros(t int64) string { return "fromUnixTimestamp64Micro(" + p.Int(t) + ", 'UTC')" }

// Text binds a string.
func (p *Params) Text(s string) string {
	return "unhex(substring(" + p.bind("String", "x"+hex.EncodeToString([]byte(s))) + ", 2))"
}

// Set binds strings as the right side of IN. There must be at least one.
func (p *Params) Set(list []string) string {
	encoded := make([]string, len(list))
	for i, s := range list {
		encoded[i] = hex.EncodeToString([]byte(s))
	}
	return "(SELECT unhex(arrayJoin(splitByChar('-', substring(" + p.bind("String", "x"+strings.Join(encoded, "-")) + ", 2)))))"
}

// Context returns the context in which to run the statement.
func (p *Params) Context(ctx context.Context) context.Context {
	return clickhouse.Context(ctx, clickhouse.WithParameters(p.values))
}

// Select runs a query, and for each row fills into and calls visit, if it is set.
func (p *Params) Select(ctx context.Context, conn driver.Conn, sql string, into []any, visit func() error) error {
	return p.Rows(ctx, conn, sql, func(rows driver.Rows) error {
		if err := rows.Scan(into...); err != nil || visit == nil {
			return err
		}
		return visit()
	})
}

// Rows runs a query, and calls visit at each row.
func (p *Params) Rows(ctx context.Context, conn driver.Conn, sql string, visit func(driver.Rows) error) error {
	// Closing rows reads them to the end, unless the query is cancelled first.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	rows, err := conn.Query(p.Context(ctx), sql)
	if err != nil {
		return fmt.Errorf("read the database: %w", err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := visit(rows); err != nil {
			cancel()
			return err
		}
	}
	if err := rows.Err(); err != nil {
		return fmt.Errorf("read the database: %w", err)
	}
	return ctx.Err()
}

// Insert writes n rows to target, which is a table and its columns.
func Insert(ctx context.Context, conn driver.Conn, target string, n int, row func(i int) []any) (err error) {
	if n == 0 {
		return nil
	}
	defer func() {
		if err != nil {
			table, _, _ := strings.Cut(target, " ")
			err = fmt.Errorf("write to %s: %w", table, err)
		}
	}()
	batch, err := conn.PrepareBatch(inserting(ctx), "INSERT INTO "+target)
	if err != nil {
		return err
	}
	defer batch.Close()
	for i := range n {
		if err := batch.Append(row(i)...); err != nil {
			return err
		}
	}
	return batch.Send()
}

// inserting keeps a server from queueing an insert, which would let a head be
// seen before its rows.
func inserting(ctx context.Context) context.Context {
	return clickhouse.Context(ctx, clickhouse.WithSettings(clickhouse.Settings{"async_insert": 0, "max_partitions_per_insert_block": 0}))
}

// Time converts microseconds since 1970.
func Time(micros int64) time.Time { return time.UnixMicro(micros).UTC() }
