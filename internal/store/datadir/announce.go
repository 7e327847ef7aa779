package datadir

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"github.com/cenkalti/backoff/v4"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/store"
)

const announcementFile = "server.json"

// announcement tells commands how to reach the program that holds the folder.
// It holds passwords, so only the folder's owner can read it.
type announcement struct {
	URL      string `json:"clickhouse"`
	Password string `json:"password,omitempty"`
	CA       string `json:"ca,omitempty"`
	Cert     string `json:"cert,omitempty"`
	Key      string `json:"key,omitempty"`
	Embedded bool   `json:"embedded"`
	Broker   string `json:"nats,omitempty"`
}

func (a announcement) server() store.Server {
	return store.Server{URL: config.Secret(a.URL), Password: config.Secret(a.Password), CA: a.CA, Cert: a.Cert, Key: a.Key}
}

// Announce adds the broker's URL, with its credentials, to what commands learn
// of a folder that [Serve] holds. On a full disk it does so once there is room:
// the server can still alert, and must start.
func (h *Handle) Announce(broker string) error {
	content, err := json.Marshal(announcement{
		URL: h.server.URL.Reveal(), Password: h.server.Password.Reveal(),
		CA: absolute(h.server.CA), Cert: absolute(h.server.Cert), Key: absolute(h.server.Key),
		Embedded: h.Engine != nil, Broker: broker,
	})
	if err != nil {
		return err
	}
	h.stopAnnouncing()
	h.announced = true
	path := filepath.Join(h.dir, announcementFile)
	write := func() error {
		if err := os.WriteFile(path+".new", content, 0o600); err != nil {
			return err
		}
		return os.Rename(path+".new", path)
	}
	if err := write(); !errors.Is(err, syscall.ENOSPC) && !errors.Is(err, syscall.EDQUOT) {
		return err
	}
	ctx, cancel := context.WithCancel(context.Background())
	var retrying sync.WaitGroup
	retrying.Go(func() { _ = backoff.Retry(write, backoff.WithContext(backoff.NewConstantBackOff(time.Second), ctx)) })
	h.stopRetrying = func() { cancel(); retrying.Wait() }
	return nil
}

func (h *Handle) stopAnnouncing() {
	if h.stopRetrying != nil {
		h.stopRetrying()
	}
}

// Broker returns the URL that the folder's server announced, without opening the
// database. It is "" if none is running, unless one was killed.
func Broker(dir string) (string, error) {
	a, err := readAnnouncement(dir)
	if errors.Is(err, os.ErrNotExist) {
		return "", nil
	}
	return a.Broker, err
}

func readAnnouncement(dir string) (a announcement, err error) {
	content, err := os.ReadFile(filepath.Join(dir, announcementFile))
	if err == nil {
		err = json.Unmarshal(content, &a)
	}
	return a, err
}

func withdraw(dir string) error {
	return os.RemoveAll(filepath.Join(dir, announcementFile))
}

// absolute is for a command that runs in another directory.
func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil && path != "" {
		return full
	}
	return path
}
