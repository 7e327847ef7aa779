package access

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// Anonymous is the name of everyone on a console that needs no sign-in.
const Anonymous = "(anonymous)"

// ErrRevoked is the cause of a request's context ending when its credentials do.
var ErrRevoked = errors.New("the credentials no longer hold")

// Principal is who made a request. A stranger has only an Address.
type Principal struct {
	// Name is a user's name, "token:" and a token's, or [Anonymous].
	Name        string
	Address     string
	Permissions []Permission

	sessionExpires time.Time
}

// Can reports whether p has a permission.
func (p Principal) Can(permission Permission) bool { return slices.Contains(p.Permissions, permission) }

// SignedIn reports whether p is a user who could sign out.
func (p Principal) SignedIn() bool { return !p.sessionExpires.IsZero() }

type principalKey struct{}

// From returns who made a request that came through [Guard.Wrap].
func From(ctx context.Context) Principal {
	p, _ := ctx.Value(principalKey{}).(Principal)
	return p
}

// Require refuses those who lack a permission. A stranger's browser is sent to
// the sign-in page instead.
func (g *Guard) Require(permission Permission, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch who := From(r.Context()); {
		case who.Can(permission):
			next.ServeHTTP(w, r)
		case who.Name != "":
			g.refuse(w, http.StatusForbidden, "this needs the "+string(permission)+" permission")
		case r.Method == http.MethodGet && strings.Contains(r.Header.Get("Accept"), "text/html"):
			http.Redirect(w, r, SignInPath+"?next="+url.QueryEscape(r.URL.RequestURI()), http.StatusSeeOther)
		default:
			w.Header().Set("WWW-Authenticate", "Bearer")
			g.refuse(w, http.StatusUnauthorized, "sign in, or send a token as Authorization: Bearer")
		}
	})
}

type credentials struct {
	authorization, cookie, address string
	// proxied is set if a proxy says that it passed the request on.
	proxied bool
}

func credentialsOf(r *http.Request) credentials {
	c := credentials{authorization: r.Header.Get("Authorization"), address: hostName(r.RemoteAddr)}
	c.proxied = r.Header.Get("Forwarded")+r.Header.Get("X-Forwarded-For")+r.Header.Get("X-Real-Ip")+r.Header.Get("Via") != ""
	if cookie, err := r.Cookie(cookieName); err == nil {
		c.cookie = cookie.Value
	}
	return c
}

func (g *Guard) identify(r *http.Request) (Principal, error) { return g.holderOf(credentialsOf(r)) }

func (g *Guard) holderOf(c credentials) (Principal, error) {
	who := Principal{Address: c.address}
	roster, err := g.file.Roster()
	if err != nil {
		return who, err
	}
	if c.authorization != "" {
		scheme, secret, _ := strings.Cut(c.authorization, " ")
		if t, ok := roster.token(strings.TrimSpace(secret), g.now()); ok && strings.EqualFold(scheme, "Bearer") {
			who.Name, who.Permissions = "token:"+t.Name, t.Permissions
		}
	} else if u, s := roster.session(c.cookie, g.now()); u != nil {
		who.Name, who.Permissions, who.sessionExpires = u.Name, u.Permissions, s.Expires
	} else if !roster.SignIn && !g.exposed && !c.proxied {
		who.Name, who.Permissions = Anonymous, Reader(false)
	}
	return who, nil
}

// endOnRevocation cancels a long request, such as an event stream or an export,
// whose credentials no longer hold.
func (g *Guard) endOnRevocation(ctx context.Context, cancel context.CancelCauseFunc, c credentials, was Principal) {
	checks := time.NewTicker(pollInterval)
	defer checks.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-checks.C:
			if is, _ := g.holderOf(c); is.Name != was.Name || !slices.Equal(is.Permissions, was.Permissions) {
				cancel(ErrRevoked)
				return
			}
		}
	}
}
