package query

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"time"

	"github.com/cchmon/cchmon/internal/derived"
)

const maxCursorLen = 512

// cursor is the place of a row in its list: its time, then what breaks ties.
type cursor struct {
	Time  int64  `json:"t"`
	Key   string `json:"k"`
	Epoch uint64 `json:"e,omitempty"`
	Seq   uint64 `json:"s,omitempty"`
}

func (c cursor) String() string {
	text, _ := json.Marshal(c) // numbers and a string cannot fail
	return base64.RawURLEncoding.EncodeToString(text)
}

// listing is a checked [Request] for a page.
type listing struct {
	Window
	*Matcher
	limit  int
	newest bool
	// after is nil on the first page.
	after *cursor
}

func (r *Reader) listing(ctx context.Context, req Request) (l listing, err error) {
	if l.Window, err = req.checked(); err != nil {
		return l, err
	}
	if l.limit, err = checkLimit(req.Limit); err != nil {
		return l, err
	}
	if l.newest = req.Newest; req.Cursor != "" {
		text, err := base64.RawURLEncoding.DecodeString(req.Cursor)
		if err != nil || len(text) > maxCursorLen || json.Unmarshal(text, &l.after) != nil || l.after == nil {
			return l, badRequest("cursor", "is not one that a page gave")
		}
	}
	l.Matcher, err = r.matcher(ctx, req.Filter)
	return l, err
}

// boundedListing holds the window to [MaxRange].
func (r *Reader) boundedListing(ctx context.Context, req Request) (l listing, err error) {
	if req.Window, err = req.bounded(r.now()); err != nil {
		return l, err
	}
	return r.listing(ctx, req)
}

// rest is the part of the window that holds the rows after the cursor.
func (l listing) rest() Window {
	switch {
	case l.after == nil:
		return l.Window
	case l.newest:
		return Window{l.From, earlier(l.To, storable(derived.Time(l.after.Time)))}
	}
	return Window{later(l.From, storable(derived.Time(l.after.Time))), l.To}
}

// direction gives the order of the list in SQL, and the comparison that holds
// for later rows.
func (l listing) direction() (order, beyond string) {
	if l.newest {
		return "DESC", "<"
	}
	return "ASC", ">"
}

// pageSQL ends a WHERE clause, for a list in the order of a time and a key.
func (l listing) pageSQL(p *derived.Params, timeColumn, keyColumn string) string {
	order, beyond := l.direction()
	sql := ""
	if l.after != nil {
		sql = fmt.Sprintf(" AND (%s, %s) %s (%s, %s)", timeColumn, keyColumn, beyond, p.Micros(l.after.Time), p.Text(l.after.Key))
	}
	return sql + fmt.Sprintf(" ORDER BY %[1]s %[3]s, %[2]s %[3]s LIMIT %[4]s",
		timeColumn, keyColumn, order, p.Int(int64(l.limit)+1))
}

func (w Window) sql(p *derived.Params, column string) string {
	return fmt.Sprintf("%s BETWEEN %s AND %s", column, p.Time(w.From), p.Time(w.To))
}

// newPage takes the rows of a query that asked for one more than the limit.
func newPage[T any](rows []T, limit int, place func(*T) cursor) Page[T] {
	if len(rows) <= limit {
		return Page[T]{Items: append([]T{}, rows...)}
	}
	return Page[T]{Items: rows[:limit], Next: place(&rows[limit-1]).String()}
}

func placeAt(t time.Time, key string) cursor { return cursor{Time: t.UnixMicro(), Key: key} }

// Each gives visit every row of a list such as [Reader.Events], in bounded
// memory. req.Limit is the most rows in all, or 0 for no limit.
func Each[T any](ctx context.Context, list func(context.Context, Request) (Page[T], error), req Request, visit func(*T) error) error {
	for most, given := req.Limit, 0; ; {
		if req.Limit = MaxLimit; most != 0 {
			req.Limit = min(most-given, MaxLimit)
		}
		page, err := list(ctx, req)
		if err != nil {
			return err
		}
		for i := range page.Items {
			if err := visit(&page.Items[i]); err != nil {
				return err
			}
		}
		if given += len(page.Items); page.Next == "" || given == most {
			return nil
		}
		req.Cursor = page.Next
	}
}
