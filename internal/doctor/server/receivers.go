package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/doctor"
)

// receivers names each by its host alone, as the rest of a URL may be a token.
func receivers(cfg alert.Config) (checks []doctor.Check) {
	add := func(kind string, urls []config.Secret, look func(context.Context, *doctor.Notes, *url.URL)) {
		for i, secret := range urls {
			// A URL that cannot be read is a fault of the settings.
			if u, err := url.Parse(secret.Reveal()); err == nil && u.Host != "" {
				checks = append(checks, doctor.Check{
					Subject: fmt.Sprintf("%s-%d", kind, i+1),
					Look:    func(ctx context.Context, n *doctor.Notes) { look(ctx, n, u) },
				})
			}
		}
	}
	add("webhook", cfg.Webhooks, lookAtWebhook)
	add("alertmanager", cfg.Alertmanagers, lookAtAlertmanager)
	if len(cfg.Webhooks)+len(cfg.Alertmanagers) == 0 {
		checks = append(checks, doctor.Check{Subject: "alerts", Look: func(_ context.Context, n *doctor.Notes) {
			n.Warn("there is no receiver, so an emergency wakes nobody").Mend("set alerts.webhooks or alerts.alertmanagers")
		}})
	}
	return checks
}

// lookAtWebhook makes no request, because a pager may act on any.
func lookAtWebhook(ctx context.Context, n *doctor.Notes, u *url.URL) {
	what := u.Host
	if proxy, err := http.ProxyFromEnvironment(&http.Request{URL: u}); err == nil && proxy != nil {
		u, what = proxy, "its proxy "+proxy.Host
	}
	conn, err := doctor.Dial(ctx, net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), u.Scheme)))
	if err == nil {
		defer conn.Close()
		if u.Scheme == "https" {
			ctx, cancel := context.WithTimeout(ctx, doctor.DialTimeout)
			defer cancel()
			err = tls.Client(conn, &tls.Config{ServerName: u.Hostname()}).HandshakeContext(ctx)
		}
	}
	if err != nil {
		n.Fail("%s: %v", what, err).Mend("%s", doctor.Unreachable(err))
		return
	}
	n.OK("%s takes connections; no request was made", what)
}

func lookAtAlertmanager(ctx context.Context, n *doctor.Notes, u *url.URL) {
	u.Path, u.RawPath = strings.TrimSuffix(strings.TrimRight(u.Path, "/"), "/api/v2/alerts")+"/api/v2/status", ""
	client := &http.Client{
		Timeout:       doctor.DialTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }, // as alerts are sent
	}
	answer, err := client.Do((&http.Request{Method: http.MethodGet, URL: u, Header: http.Header{}}).WithContext(ctx))
	if failure, ok := errors.AsType[*url.Error](err); ok {
		n.Fail("%s: %v", u.Host, failure.Err).Mend("%s", doctor.Unreachable(err))
		return
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		n.Fail("%s answers %d to a request for its status", u.Host, answer.StatusCode).Mend("correct the URL's scheme, path, user and password")
		return
	}
	n.OK("%s answers", u.Host)
}
