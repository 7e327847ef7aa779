package access

import (
	"context"
	_ "embed"
	"errors"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// Where a browser signs in, and where it posts to sign out.
const (
	SignInPath  = "/login"
	SignOutPath = "/logout"
)

const (
	cookieName = "cchmon_session"
	// cookieAge lets a wall screen survive a restart of its browser. The server
	// decides how long the session lasts.
	cookieAge        = 365 * 24 * time.Hour
	signInsPerMinute = 10 // from one address
	// hashingWait bounds the queue of sign-ins, whatever addresses they come from.
	hashingWait = 10 * time.Second
	// prolongRetry keeps a full disk from costing every request a write and a log line.
	prolongRetry = time.Minute
)

var (
	//go:embed signin.html
	signInHTML string
	signInPage = template.Must(template.New("signin").Parse(signInHTML))

	errWrongPassword = errors.New("wrong name or password")
	errBusy          = errors.New("too many sign-ins are waiting")
)

func (g *Guard) showSignIn(w http.ResponseWriter, r *http.Request) {
	g.renderSignIn(w, r, http.StatusOK, "")
}

func (g *Guard) renderSignIn(w http.ResponseWriter, r *http.Request, status int, problem string) {
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	page := map[string]string{"Action": SignInPath, "Next": localPath(r.FormValue("next")), "Name": r.PostFormValue("name"), "Problem": problem}
	_ = signInPage.Execute(w, page) // the client may have gone
}

// localPath keeps a link to the sign-in page from leading to another site.
func localPath(next string) string {
	if _, err := url.Parse(next); err != nil || !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || strings.Contains(next, `\`) {
		return "/"
	}
	return next
}

func (g *Guard) signIn(w http.ResponseWriter, r *http.Request) {
	if err := r.ParseForm(); err != nil {
		status := http.StatusBadRequest
		if _, tooLong := errors.AsType[*http.MaxBytesError](err); tooLong {
			status = http.StatusRequestEntityTooLarge
		}
		g.refuse(w, status, "the form cannot be read")
		return
	}
	address := From(r.Context()).Address
	done, ok := g.signIns.admit(address, g.now())
	if !ok {
		g.refusals.WithLabelValues("429").Inc()
		w.Header().Set("Retry-After", "60")
		g.renderSignIn(w, r, http.StatusTooManyRequests, "Too many attempts. Wait a minute.")
		return
	}
	defer done()
	name := strings.TrimSpace(r.PostFormValue("name"))
	switch secret, err := g.startSession(r.Context(), name, r.PostFormValue("password")); {
	case errors.Is(err, errWrongPassword):
		// The name stays out of the log: people type passwords into it.
		g.log.Warn("sign-in refused", "address", address)
		g.refusals.WithLabelValues("401").Inc()
		g.renderSignIn(w, r, http.StatusUnauthorized, "The name or the password is wrong.")
	case errors.Is(err, errBusy):
		g.refusals.WithLabelValues("429").Inc()
		g.renderSignIn(w, r, http.StatusTooManyRequests, "The server is busy. Try again.")
	case err != nil:
		g.log.Error("cannot save a session", "error", err)
		g.renderSignIn(w, r, http.StatusServiceUnavailable, "The server cannot sign you in. Its log says why.")
	default:
		g.signIns.refund(address) // a whole shift may sign in from behind one proxy
		g.log.Info("signed in", "user", name, "address", address)
		setCookie(w, r, secret, int(cookieAge.Seconds()))
		http.Redirect(w, r, localPath(r.FormValue("next")), http.StatusSeeOther)
	}
}

func (g *Guard) startSession(ctx context.Context, name, password string) (secret string, err error) {
	roster, err := g.file.Roster()
	if err != nil {
		return "", err
	}
	select {
	case g.hashing <- struct{}{}: // guessing passwords must not take every core from ingest
	case <-ctx.Done():
		return "", errBusy
	case <-time.After(hashingWait):
		return "", errBusy
	}
	hash, ok := roster.checkPassword(name, password)
	<-g.hashing
	if !ok {
		return "", errWrongPassword
	}
	err = g.file.Update(func(r *Roster) error {
		i := index(r.Users, name)
		if i < 0 || r.Users[i].PasswordHash != hash {
			return errWrongPassword
		}
		secret = r.Users[i].startSession(g.now().Add(g.cfg.SessionTTL))
		return nil
	})
	return secret, err
}

// prolong keeps a session that is in use from running out, so that a wall
// screen never shows a sign-in page in place of an emergency.
func (g *Guard) prolong(r *http.Request, who Principal) {
	expires := g.now().Add(g.cfg.SessionTTL)
	if !who.SignedIn() || expires.Sub(who.sessionExpires) < g.cfg.SessionTTL/10 || g.now().UnixNano() < g.prolongAfter.Load() {
		return
	}
	err := g.file.Update(func(roster *Roster) error {
		if _, s := roster.session(credentialsOf(r).cookie, g.now()); s != nil {
			s.Expires = expires
		}
		return nil
	})
	if err != nil {
		g.prolongAfter.Store(g.now().Add(prolongRetry).UnixNano())
		g.log.Error("cannot prolong a session", "error", err)
	}
}

func (g *Guard) signOut(w http.ResponseWriter, r *http.Request) {
	if From(r.Context()).SignedIn() {
		hash := hashSecret(credentialsOf(r).cookie)
		err := g.file.Update(func(roster *Roster) error {
			for i := range roster.Users {
				u := &roster.Users[i]
				u.Sessions = slices.DeleteFunc(u.Sessions, func(s session) bool { return s.Hash == hash })
			}
			return nil
		})
		if err != nil {
			g.log.Error("cannot end a session", "error", err)
		}
	}
	setCookie(w, r, "", -1)
	http.Redirect(w, r, SignInPath, http.StatusSeeOther)
}

func setCookie(w http.ResponseWriter, r *http.Request, value string, maxAge int) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName, Value: value, Path: "/", MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		// The Origin shows TLS that a proxy ended.
		Secure: r.TLS != nil || strings.HasPrefix(r.Header.Get("Origin"), "https://"),
	})
}
