package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/query"
	"github.com/cchmon/cchmon/internal/report"
)

// writeChunk is how much a client must take within Config.WriteTimeout.
const writeChunk = 64 << 10

var errBroker = errors.New("the broker cannot be read")

// problem is the body of every refusal, the guard's included.
type problem struct {
	status  int
	Message string `json:"error"`
	// Parameter is the one at fault, with which Message starts.
	Parameter string `json:"parameter,omitempty"`
}

func (p *problem) Error() string { return p.Message }

func badParameter(name, format string, args ...any) *problem {
	return &problem{status: http.StatusBadRequest, Parameter: name, Message: name + ": " + fmt.Sprintf(format, args...)}
}

// problemOf keeps the cause of a failure for the log, as it may hold SQL and
// addresses.
func (a *API) problemOf(ctx context.Context, rt *route, err error) *problem {
	if p, ok := errors.AsType[*problem](err); ok {
		return p
	}
	if bad, ok := errors.AsType[*query.RequestError](err); ok {
		if bad.Field == "of" { // the subject of lanes
			return badParameter("by", "%s", bad.Problem)
		}
		return badParameter(bad.Field, "%s", bad.Problem)
	}
	switch {
	case errors.Is(err, query.ErrNotFound):
		return &problem{status: http.StatusNotFound, Parameter: "id", Message: "id: there is no such incident"}
	case errors.Is(context.Cause(ctx), access.ErrRevoked):
		return &problem{status: http.StatusUnauthorized, Message: access.ErrRevoked.Error()}
	case ctx.Err() != nil:
		return &problem{status: http.StatusServiceUnavailable, Message: "the request was cancelled"}
	}
	a.log.Error("a request failed", "route", rt.path, "error", err)
	switch {
	case errors.Is(err, errBroker):
		return &problem{status: http.StatusServiceUnavailable, Message: errBroker.Error() + "; the server's log says why"}
	case errors.Is(err, errAccessLog):
		return &problem{status: http.StatusServiceUnavailable, Message: errAccessLog.Error() + "; the server's log says why"}
	case errors.Is(err, context.DeadlineExceeded):
		return &problem{
			status:  http.StatusGatewayTimeout,
			Message: fmt.Sprintf("the database gave no answer within %s; try a shorter range or a filter", a.cfg.QueryTimeout),
		}
	}
	return &problem{status: http.StatusServiceUnavailable, Message: "the database cannot be read; the server's log says why"}
}

func writeProblem(w http.ResponseWriter, p *problem) {
	if p.status == http.StatusServiceUnavailable || p.status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "1")
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(p.status)
	_ = json.NewEncoder(report.JSONWriter(w)).Encode(p) // the client may have gone
}

// json serves the answer to a question.
func (a *API) json(ask question) func(*call) error {
	return func(c *call) error {
		answer, err := a.ask(c, ask)
		if err != nil {
			return err
		}
		return a.writeJSON(c, answer)
	}
}

// ask gives its place back before the answer is sent, so that a slow client
// holds up nobody.
func (a *API) ask(c *call, ask question) (any, error) {
	places := a.queries
	if c.route.path == "state" && c.at.IsZero() {
		places = a.live // no amount of replay may blank a wall screen
	}
	leave, err := places.enter(c.r.Context(), queueWait)
	if err != nil {
		return nil, err
	}
	defer leave()
	ctx, cancel := context.WithTimeout(c.r.Context(), a.cfg.QueryTimeout)
	defer cancel()
	answer, err := ask(ctx, c)
	if err != nil {
		return nil, errors.Join(err, ctx.Err())
	}
	return answer, a.account(ctx, c)
}

func (a *API) writeJSON(c *call, v any) error {
	var body bytes.Buffer
	if err := json.NewEncoder(report.JSONWriter(&body)).Encode(v); err != nil {
		return err
	}
	a.write(c, "application/json", body.Bytes())
	return nil
}

func (a *API) write(c *call, contentType string, body []byte) {
	c.w.Header().Set("Content-Type", contentType)
	body = compressed(c.w.Header(), c.r, body)
	c.w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = a.paced(c).Write(body) // the client may have gone
}

// pacedWriter fails once its client has read nothing for a while.
type pacedWriter struct {
	w       http.ResponseWriter
	timeout time.Duration
}

func (a *API) paced(c *call) pacedWriter { return pacedWriter{c.w, a.cfg.WriteTimeout} }

func (p pacedWriter) Write(data []byte) (n int, err error) {
	for n < len(data) && err == nil {
		var sent int
		err = p.timed(func() (err error) {
			sent, err = p.w.Write(data[n:min(len(data), n+writeChunk)])
			return err
		})
		n += sent
	}
	return n, err
}

func (p pacedWriter) flush() error { return p.timed(http.NewResponseController(p.w).Flush) }

// timed lifts the deadline afterwards, because under HTTP/2 it would end a
// response that is only waiting for the database.
func (p pacedWriter) timed(write func() error) error {
	control := http.NewResponseController(p.w)
	_ = control.SetWriteDeadline(time.Now().Add(p.timeout)) // a closed connection fails the write too
	if err := write(); err != nil {
		return err
	}
	_ = control.SetWriteDeadline(time.Time{})
	return nil
}
