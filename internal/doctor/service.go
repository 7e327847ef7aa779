package doctor

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"

	"github.com/cchmon/cchmon/internal/daemon"
)

// maxAnswer has room for the metrics of 10,000 sources.
const maxAnswer = 16 << 20

// Service is the program that the settings describe, whether or not it runs.
type Service struct {
	Running bool
	// Hears reports whether the running program's link to a source is up, or
	// returns [ErrNoSuchSource]. By default it reads /metrics.
	Hears func(ctx context.Context, source string) (bool, error)

	listener daemon.MonitorConfig
	metrics  struct {
		sync.Once
		text string
		err  error
	}
}

// ErrNoSuchSource is for a source that the running program does not record.
var ErrNoSuchSource = errors.New("the running program does not have this source")

// NewService takes where the program serves /readyz and /metrics.
func NewService(listener daemon.MonitorConfig, running bool) *Service {
	s := &Service{Running: running, listener: listener}
	s.Hears = s.linkInMetrics
	return s
}

// Check asks a running program whether it is ready.
func (s *Service) Check() Check {
	return Check{"service", func(ctx context.Context, n *Notes) {
		if !s.Running {
			n.OK("not running on this data folder")
			return
		}
		switch status, body, err := s.get(ctx, "/readyz"); {
		case strings.HasSuffix(s.listener.Listen, ":0"):
			n.Skip("running, on a port that is not known").Mend("give --listen the address in its log")
		case err != nil:
			n.Fail("running, but it does not answer: %v", err).Mend("restart it if listen or tls has changed; otherwise read its log")
		case status != http.StatusOK:
			n.Fail("running, but not ready: %.300s", strings.TrimSpace(body)).Mend("mend the other findings first; its log says more")
		default:
			n.OK("running and ready")
		}
	}}
}

func (s *Service) link(ctx context.Context, n *Notes, source string) {
	switch up, err := s.Hears(ctx, source); {
	case errors.Is(err, ErrNoSuchSource):
		n.Fail("%v", err).Mend("reload it: systemctl reload, or SIGHUP")
	case err != nil:
		n.Skip("the state of its link is unknown: %v", err).Mend("see the console's page of sources")
	case up:
		n.OK("the running program hears the terminal")
	default:
		n.Fail("the running program does not hear the terminal").Mend("check its power, cable, baud and protocol; the log has the reason")
	}
}

func (s *Service) linkInMetrics(ctx context.Context, source string) (bool, error) {
	m := &s.metrics
	m.Do(func() {
		var status int
		if status, m.text, m.err = s.get(ctx, "/metrics"); m.err == nil && status != http.StatusOK {
			m.err = fmt.Errorf("/metrics answers %d", status)
		}
	})
	_, value, found := strings.Cut(m.text, fmt.Sprintf("\ncchmon_collector_link_up{source=%q} ", source))
	if m.err == nil && !found {
		return false, ErrNoSuchSource
	}
	return strings.HasPrefix(value, "1"), m.err
}

func (s *Service) get(ctx context.Context, path string) (int, string, error) {
	own, err := s.listener.TLS.Load()
	if err != nil {
		return 0, "", err
	}
	scheme, transport := "http://", &http.Transport{DisableKeepAlives: true}
	if own != nil {
		scheme, transport.TLSClientConfig = "https://", pinned(own.Certificates[0].Certificate[0])
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, scheme+local(s.listener.Listen)+path, nil)
	if err != nil {
		return 0, "", err
	}
	if token := s.listener.MetricsToken; token != "" {
		req.Header.Set("Authorization", "Bearer "+token.Reveal())
	}
	answer, err := (&http.Client{Transport: transport, Timeout: 2 * DialTimeout}).Do(req)
	if err != nil {
		return 0, "", err
	}
	defer answer.Body.Close()
	body, err := io.ReadAll(io.LimitReader(answer.Body, maxAnswer))
	return answer.StatusCode, string(body), err
}

// pinned trusts one certificate, whose names need not include loopback.
func pinned(leaf []byte) *tls.Config {
	return &tls.Config{InsecureSkipVerify: true, VerifyConnection: func(state tls.ConnectionState) error {
		if !bytes.Equal(state.PeerCertificates[0].Raw, leaf) {
			return errors.New("it serves another certificate than tls.cert")
		}
		return nil
	}}
}
