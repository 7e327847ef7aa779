package schema

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
	"github.com/cenkalti/backoff/v4"
)

// ErrBehind is returned by [Check] for a database that [Migrate] would change.
var ErrBehind = errors.New("the database lacks tables of this release")

// ErrIncompatible is returned for a database that this release must not use.
var ErrIncompatible = errors.New("the database does not suit this release")

var (
	databaseName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]{0,99}$`)
	clusterName  = regexp.MustCompile(`^[\w{}.-]*$`)
)

// ClickHouse's error codes.
const (
	codeUnknownTable    = 60
	codeUnknownDatabase = 81
)

// AuditDatabase returns the name of the database that holds the restricted
// events beside database.
func AuditDatabase(database string) string { return database + "_audit" }

// Version returns the number of this release's last migration.
func Version() int {
	entries, _ := files.ReadDir("migrations") // the folder is built in
	return len(entries)
}

// CheckName reports why name cannot name the database.
func CheckName(database string) error {
	if !databaseName.MatchString(database) {
		return fmt.Errorf("%.100q cannot name a database: use up to 100 letters, digits and _", database)
	}
	return nil
}

// Check reports whether database is at exactly this release's version. It only
// reads.
func Check(ctx context.Context, conn driver.Conn, database string) error {
	todo, err := pending(ctx, conn, database)
	if err == nil && len(todo) > 0 {
		return fmt.Errorf("%w, from %s on", ErrBehind, todo[0].name)
	}
	return err
}

// Migrate creates database and its audit database, or brings them up to date.
// Several processes may call it at once, and it finishes what an interrupted
// call began. conn must not default to a database that does not exist yet.
//
// With a cluster, new databases are replicated over it. Existing databases stay
// as they were made.
func Migrate(ctx context.Context, conn driver.Conn, database, cluster string) error {
	if !clusterName.MatchString(cluster) {
		return fmt.Errorf("%q cannot name a cluster", cluster)
	}
	todo, err := pending(ctx, conn, database)
	if err != nil || len(todo) == 0 && cluster == "" {
		return err
	}
	replicated, err := createDatabases(ctx, conn, database, cluster)
	for err == nil && len(todo) > 0 {
		if err = apply(ctx, conn, database, replicated, todo[0]); err == nil {
			todo, err = pending(ctx, conn, database) // another process may be further on
		}
	}
	return err
}

func pending(ctx context.Context, conn driver.Conn, database string) ([]migration, error) {
	all, err := migrations()
	if err = errors.Join(err, CheckName(database)); err != nil {
		return nil, err
	}
	var applied []struct {
		Version  uint32 `ch:"version"`
		Checksum string `ch:"checksum"`
	}
	err = conn.Select(ctx, &applied, "SELECT DISTINCT version, checksum FROM "+database+".schema_migrations ORDER BY version")
	if e, ok := errors.AsType[*clickhouse.Exception](err); ok && (e.Code == codeUnknownTable || e.Code == codeUnknownDatabase) {
		return all, nil
	} else if err != nil {
		return nil, err
	}
	done := 0
	for _, a := range applied {
		if done = int(a.Version); done < 1 || done > len(all) {
			return nil, fmt.Errorf("%w: %s has schema version %d, and this cchmon knows %d; upgrade cchmon",
				ErrIncompatible, database, applied[len(applied)-1].Version, len(all))
		}
		if m := all[done-1]; m.checksum != a.Checksum {
			return nil, fmt.Errorf("%w: %s was made with a different %s (checksum %s, expected %s)",
				ErrIncompatible, database, m.name, a.Checksum, m.checksum)
		}
	}
	return all[done:], nil
}

func createDatabases(ctx context.Context, conn driver.Conn, database, cluster string) (replicated bool, err error) {
	var kind string
	const kindOf = "SELECT max(engine) FROM system.databases WHERE name = ?"
	if err := conn.QueryRow(ctx, kindOf, database).Scan(&kind); err != nil {
		return false, err
	}
	replicated = kind == "Replicated" || kind == "" && cluster != ""
	if cluster != "" && !replicated {
		return false, fmt.Errorf("%w: %s was made without replication; back it up, and restore it into a new database",
			ErrIncompatible, database)
	}
	for _, name := range []string{database, AuditDatabase(database)} {
		if err := exec(ctx, conn, createDatabase(name, cluster)); err != nil {
			return false, fmt.Errorf("create database %s: %w", name, err)
		}
	}
	return replicated, exec(ctx, conn, createLedger(database, replicated))
}

func createDatabase(name, cluster string) string {
	sql := "CREATE DATABASE IF NOT EXISTS " + name
	if cluster != "" {
		// Every host has all the data, so there is one shard.
		sql += fmt.Sprintf(" ON CLUSTER '%s' ENGINE = Replicated('/cchmon/%s', 'all', '{replica}')", cluster, name)
	}
	return sql
}

func createLedger(database string, replicated bool) string {
	return fmt.Sprintf(`CREATE TABLE IF NOT EXISTS %s.schema_migrations
		(version UInt32, name String, checksum String, applied DateTime('UTC') DEFAULT now())
		ENGINE = %s ORDER BY version SETTINGS %s`, database, engine(replicated, "MergeTree"), synced)
}

func apply(ctx context.Context, conn driver.Conn, database string, replicated bool, m migration) error {
	statements, err := m.statements(database, replicated)
	if err != nil {
		return err
	}
	record := fmt.Sprintf("INSERT INTO %s.schema_migrations (version, name, checksum) SELECT %d, '%s', '%s'",
		database, m.version, m.name, m.checksum)
	for i, sql := range append(statements, record) {
		if err := exec(ctx, conn, sql); err != nil {
			return fmt.Errorf("migration %s, statement %d: %w", m.name, i+1, err)
		}
	}
	return nil
}

// exec tries a few times, because the same DDL from two processes can collide.
func exec(ctx context.Context, conn driver.Conn, sql string) error {
	tries := backoff.WithMaxRetries(backoff.NewConstantBackOff(100*time.Millisecond), 3)
	return backoff.Retry(func() error { return conn.Exec(ctx, sql) }, backoff.WithContext(tries, ctx))
}
