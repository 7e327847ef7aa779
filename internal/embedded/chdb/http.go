package chdb

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"time"

	"github.com/ClickHouse/ch-go/proto"
)

// stallTimeout frees the session of a client that has stopped reading.
const stallTimeout = 5 * time.Minute

// hello is the first query of clickhouse-go on each connection.
const hello = "SELECT displayName(), version(), revision(), timezone()"

var exceptionCode = regexp.MustCompile(`^Code: (\d+)\.`)

// ServeHTTP answers a request of ClickHouse's HTTP interface.
func (e *Engine) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/ping" {
		fmt.Fprintln(w, "Ok.")
		return
	}
	out := &response{w: w, tag: rand.Text()[:16]}
	w.Header().Set("Content-Type", "text/plain; charset=UTF-8")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("X-ClickHouse-Exception-Tag", out.tag)
	who := e.authenticate(r)
	if who == nil {
		//nolint:staticcheck // ClickHouse's wording
		out.fail(http.StatusForbidden, errors.New("Code: 516. DB::Exception: Wrong user or password. (AUTHENTICATION_FAILED)"))
		return
	}
	req, err := parseRequest(r)
	if err != nil {
		out.fail(http.StatusBadRequest, err)
		return
	}
	if req.sql == hello && r.URL.Query().Has("client_protocol_version") {
		_ = out.write(e.helloBlock()) // a client that has gone needs no answer
		return
	}

	ctx, cancel := context.WithCancelCause(r.Context())
	defer cancel(nil)
	defer context.AfterFunc(e.closing, func() { cancel(errClosed) })()
	if err := e.execute(ctx, who, req, out); err != nil {
		out.fail(http.StatusInternalServerError, err)
	}
}

func (e *Engine) authenticate(r *http.Request) *account {
	name, password, ok := r.BasicAuth()
	if !ok {
		name, password = r.Header.Get("X-ClickHouse-User"), r.Header.Get("X-ClickHouse-Key")
	}
	if a := e.accounts[name]; a != nil && a.accepts(password) {
		return a
	}
	return nil
}

func (e *Engine) execute(ctx context.Context, who *account, r *request, out *response) error {
	switch {
	case r.data != nil && who.admin:
		return e.run(ctx, e.inserts, r, func(s *session) error { return s.insert(r.statement, r.data) })
	case r.data != nil:
		return refusal("insert")
	case !who.admin:
		if err := r.confine(); err != nil {
			return err
		}
	}
	return e.run(ctx, who.pool, r, func(s *session) error {
		a, err := s.analyse(r.sql)
		if err != nil {
			return err
		}
		if who.admin {
			s.spoilt = a.class == classControl || a.statements > 1
		} else if err := e.guard.check(s, r.sql, a); err != nil {
			return err
		}
		if a.class == classReadOnly && r.streams() {
			return s.stream(r.statement, out.write)
		}
		return s.query(r.statement, out.write)
	})
}

// helloBlock states revision 0, which is the only one at which the library
// writes Native blocks. The client then reads every result as the library gives
// it, and only this block has to be in the client's own revision.
func (e *Engine) helloBlock() []byte {
	var b proto.Buffer
	proto.BlockInfo{BucketNum: -1}.Encode(&b)
	b.PutUVarInt(4) // columns
	b.PutUVarInt(1) // rows
	column := func(name, typ string) *proto.Buffer {
		b.PutString(name)
		b.PutString(typ)
		b.PutBool(false) // no custom serialization
		return &b
	}
	column("displayName()", "String").PutString("cchmon")
	column("version()", "String").PutString(e.version)
	column("revision()", "UInt32").PutUInt32(0)
	column("timezone()", "String").PutString("UTC")
	return b.Buf
}

type response struct {
	w       http.ResponseWriter
	tag     string
	started bool
}

func (r *response) write(b []byte) error {
	r.started = true
	_ = http.NewResponseController(r.w).SetWriteDeadline(time.Now().Add(stallTimeout)) // not every writer has one
	_, err := r.w.Write(b)
	return err
}

// fail reports an error as a ClickHouse server does. In the middle of a result
// that is a marked block and a broken connection, so that no client can take a
// part for the whole.
func (r *response) fail(status int, err error) {
	text := err.Error()
	if !r.started {
		if m := exceptionCode.FindStringSubmatch(text); m != nil {
			r.w.Header().Set("X-ClickHouse-Exception-Code", m[1])
		}
		http.Error(r.w, text, status)
		return
	}
	fmt.Fprintf(r.w, "\r\n__exception__\r\n%s\r\n%s\n%d %s\r\n__exception__\r\n", r.tag, text, len(text)+1, r.tag)
	_ = http.NewResponseController(r.w).Flush() // the connection is broken either way
	panic(http.ErrAbortHandler)
}
