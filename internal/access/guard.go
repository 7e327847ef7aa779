package access

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// Limits on a request. Nothing that cchmon serves takes more than a form.
const (
	MaxBodyBytes = 16 << 10
	MaxURLBytes  = 16 << 10
)

// Config is the settings of a [Guard].
type Config struct {
	Hosts       []string      `flag:"host" help:"a further name by which browsers reach the console"        yaml:"hosts"`
	SessionTTL  time.Duration `help:"how long an unused sign-in lasts"                                      yaml:"session_ttl"`
	RequestRate int           `help:"requests a second from one user at one address; a burst is four times" yaml:"request_rate"`
}

// DefaultConfig returns the default settings.
func DefaultConfig() Config { return Config{SessionTTL: 12 * time.Hour, RequestRate: 50} }

// Validate reports a setting that would lock everyone out.
func (c Config) Validate() error {
	if c.SessionTTL < time.Minute || c.RequestRate < 1 {
		return fmt.Errorf("access: session_ttl is %s and request_rate %d; expected at least 1m and 1", c.SessionTTL, c.RequestRate)
	}
	return nil
}

// Guard stands before the console and the API.
type Guard struct {
	cfg     Config
	file    *File
	exposed bool
	hosts   []string
	log     *slog.Logger
	now     func() time.Time

	requests, signIns *limiter
	hashing           chan struct{}
	refusals          *prometheus.CounterVec
	prolongAfter      atomic.Int64 // in Unix nanoseconds
}

// NewGuard returns the guard of a listener. It fails if other machines can
// reach the listener, directly (exposed) or by one of cfg.Hosts, and nobody has
// credentials. Otherwise, until someone has, everyone may read but none audit.
func NewGuard(cfg Config, file *File, exposed bool, reg prometheus.Registerer, log *slog.Logger) (*Guard, error) {
	g := &Guard{
		cfg: cfg, file: file, exposed: exposed, hosts: []string{"localhost"}, log: log, now: time.Now,
		requests: newLimiter(float64(cfg.RequestRate), 4*cfg.RequestRate),
		signIns:  newLimiter(signInsPerMinute/60.0, signInsPerMinute),
		hashing:  make(chan struct{}, 1),
		refusals: promauto.With(reg).NewCounterVec(prometheus.CounterOpts{
			Name: "cchmon_http_refusals_total", Help: "Requests that were refused, by status code.",
		}, []string{"code"}),
	}
	for _, host := range cfg.Hosts {
		host = hostName(host)
		ip, err := netip.ParseAddr(host)
		g.exposed = g.exposed || host != "localhost" && (err != nil || !ip.IsLoopback())
		g.hosts = append(g.hosts, host)
	}
	if name, err := os.Hostname(); err == nil && exposed {
		g.hosts = append(g.hosts, strings.ToLower(name))
	}
	roster, err := file.Roster()
	if err != nil {
		return nil, err
	}
	if g.exposed && !roster.SignIn {
		return nil, fmt.Errorf(`the console would be reachable beyond loopback, which needs credentials: add a user with "cchmon user add NAME --data %s"`, file.dir())
	}
	return g, nil
}

// Wrap checks the size, Host, Origin and rate of every request, serves sign-in
// and sign-out, and tells next who is asking. It lets strangers through, so
// each route that is not public must be behind [Guard.Require].
func (g *Guard) Wrap(next http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+SignInPath, g.showSignIn)
	mux.HandleFunc("POST "+SignInPath, g.signIn)
	mux.HandleFunc("POST "+SignOutPath, g.signOut)
	mux.Handle("/", next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		setSecurityHeaders(w.Header())
		if status, why := g.inspect(r); status != 0 {
			g.refuse(w, status, why)
			return
		}
		who, err := g.identify(r)
		if err != nil {
			g.log.Error("cannot read the roster, so nobody is let in", "error", err)
			g.refuse(w, http.StatusServiceUnavailable, "credentials cannot be checked; see the server's log")
			return
		}
		done, ok := g.requests.admit(who.Name+" "+who.Address, g.now())
		if !ok {
			g.refuse(w, http.StatusTooManyRequests, fmt.Sprintf("more than %d requests a second, or %d at once", g.cfg.RequestRate, maxOpenRequests))
			return
		}
		defer done()
		g.prolong(r, who)
		ctx, cancel := context.WithCancelCause(context.WithValue(r.Context(), principalKey{}, who))
		defer cancel(nil)
		go g.endOnRevocation(ctx, cancel, credentialsOf(r), who)
		r.Body = http.MaxBytesReader(w, r.Body, MaxBodyBytes)
		mux.ServeHTTP(w, r.WithContext(ctx))
	})
}

func setSecurityHeaders(h http.Header) {
	h.Set("Content-Security-Policy", "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
}

// inspect returns the status with which to refuse r whoever sent it, or 0.
func (g *Guard) inspect(r *http.Request) (status int, why string) {
	switch {
	case len(r.RequestURI) > MaxURLBytes:
		return http.StatusRequestURITooLong, fmt.Sprintf("the URL is longer than %d bytes", MaxURLBytes)
	case r.ContentLength > MaxBodyBytes:
		return http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is longer than %d bytes", MaxBodyBytes)
	case !g.knowsHost(r.Host):
		return http.StatusForbidden, "this server is not known by that name; add it to access.hosts"
	case !sameOrigin(r):
		return http.StatusForbidden, "requests from other sites' pages are refused"
	}
	return 0, ""
}

// knowsHost defeats DNS rebinding, which needs a name: any address is accepted.
func (g *Guard) knowsHost(host string) bool {
	host = hostName(host)
	_, err := netip.ParseAddr(host)
	return err == nil || slices.Contains(g.hosts, host)
}

func hostName(hostPort string) string {
	if host, _, err := net.SplitHostPort(hostPort); err == nil {
		hostPort = host
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(hostPort, "[]"), "."))
}

// sameOrigin lets another site link to a page, as an alert does, and no more.
func sameOrigin(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		u, err := url.Parse(origin)
		return err == nil && strings.EqualFold(u.Host, r.Host)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	return site == "" || site == "same-origin" || site == "none" ||
		r.Method == http.MethodGet && r.Header.Get("Sec-Fetch-Mode") == "navigate"
}

func (g *Guard) refuse(w http.ResponseWriter, status int, why string) {
	g.refusals.WithLabelValues(fmt.Sprint(status)).Inc()
	if status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "1")
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": why}) // the client may have gone
}
