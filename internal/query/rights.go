package query

import (
	"context"

	"github.com/cchmon/cchmon/internal/derived"
)

// CanWrite reports whether the database's user may change the log. It changes
// nothing itself.
func (r *Reader) CanWrite(ctx context.Context) (bool, error) {
	var yes uint8
	err := new(derived.Params).Select(ctx, r.conn, "SELECT toUInt8(getSetting('readonly') != 0)", []any{&yes}, nil)
	if err != nil || yes != 0 {
		return false, err
	}
	for _, right := range []string{"INSERT", "ALTER DELETE", "ALTER UPDATE", "TRUNCATE", "DROP TABLE"} {
		err := new(derived.Params).Select(ctx, r.conn, "CHECK GRANT "+right+" ON "+r.store.Database+".event_log", []any{&yes}, nil)
		if err != nil || yes != 0 {
			return yes != 0, err
		}
	}
	return false, nil
}
