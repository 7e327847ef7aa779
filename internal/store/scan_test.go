package store_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/store"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

// The embedded engine writes revision 0 whatever it is asked for. A server does not.
func TestBlocksAreAskedForAtRevisionZero(t *testing.T) {
	t.Parallel()
	target, err := url.Parse(storetest.Server(t).URL.Reveal())
	must(t, err)
	var revision atomic.Value
	forward := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: target.Scheme, Host: target.Host})
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		revision.Store(r.URL.Query().Get("client_protocol_version"))
		forward.ServeHTTP(w, r)
	}))
	defer proxy.Close()
	through := url.URL{Scheme: "http", User: target.User, Host: proxy.Listener.Addr().String(), Path: "default"}
	s := storetest.Connect(t, store.Server{URL: config.Secret(through.String())})
	var block bytes.Buffer
	must(t, s.ReadNative(t.Context(), "SELECT toUInt8(7) AS n", nil, func(blocks io.Reader) error {
		_, err := block.ReadFrom(blocks)
		return err
	}))
	same(t, "0", revision.Load())
	same(t, "\x01\x01\x01n\x05UInt8\x07", block.String())
}
