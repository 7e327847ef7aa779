package api

import (
	"context"
	"crypto/sha256"
	"maps"
	"net/url"
	"strings"
	"time"

	"github.com/cchmon/cchmon/internal/access"
	"github.com/cchmon/cchmon/internal/query"
)

// liveMargin is how near to now a window must end to count as watching, and not
// as replay. It allows for a client's clock.
const liveMargin = time.Minute

// visit is a request as the access log sees it.
type visit struct {
	line query.Access
	// key is the same for requests that show the same thing, as it moves with time.
	key visitKey
	// from is how far back it looked.
	from time.Time
}

type visitKey [sha256.Size]byte

// account puts a call in the access log before its answer is sent. An export or
// an audit that cannot be logged is refused. Anything else is answered and
// logged later, because operators must see the network while the log fails.
func (a *API) account(ctx context.Context, c *call) error {
	switch {
	case c.route.unlogged:
	case c.format != formatJSON:
		return a.accessLog.write(ctx, visitOf(c).line)
	case c.route.needs == access.Audit:
		return a.accessLog.writeOnce(ctx, visitOf(c))
	default:
		a.accessLog.note(visitOf(c))
	}
	return nil
}

func visitOf(c *call) visit {
	asked := maps.Clone(c.typed)
	if id := c.r.PathValue("id"); id != "" {
		asked.Set("id", id)
	}
	// "15m ago" would mean nothing to an auditor, and "10:00" the wrong thing.
	for name, t := range map[string]time.Time{"at": c.at, "from": c.From, "to": c.To} {
		if !t.IsZero() {
			asked.Set(name, t.UTC().Format(time.RFC3339Nano))
		}
	}
	v := newVisit(access.From(c.r.Context()), c.route, asked)
	v.from = c.From
	if present := func(t time.Time) bool { return t.IsZero() || c.now.Sub(t) < liveMargin }; present(c.at) && present(c.To) {
		for _, moving := range []string{"at", "from", "to", "after"} {
			asked.Del(moving)
		}
		v.key = keyOf(v.line, asked)
	}
	return v
}

// refusal is the visit of someone who lacks a route's permission.
func refusal(who access.Principal, rt *route) visit {
	return newVisit(who, rt, url.Values{"refused": {"needs " + string(rt.needs)}})
}

func newVisit(who access.Principal, rt *route, asked url.Values) visit {
	line := query.Access{
		Time: time.Now(), User: who.Name, Address: who.Address,
		Action: strings.Replace(rt.path, "s/{id}", "", 1), Parameters: map[string]string{},
	}
	for name, values := range asked {
		line.Parameters[name] = strings.Join(values, ", ")
	}
	return visit{line: line, key: keyOf(line, asked)}
}

func keyOf(line query.Access, asked url.Values) visitKey {
	return sha256.Sum256([]byte(line.User + " " + line.Address + " " + line.Action + "?" + asked.Encode()))
}
