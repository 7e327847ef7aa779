package doctor

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"os"
	"path/filepath"
	"time"

	"github.com/cchmon/cchmon/internal/daemon"
)

const renewBefore = 30 * 24 * time.Hour

// Certificate checks a certificate and its key, if there are any.
func Certificate(key string, files daemon.TLSConfig) Check {
	return Check{key, func(_ context.Context, n *Notes) {
		loaded, err := files.Load()
		if err != nil {
			n.Fail("%v", err).Mend("give a PEM certificate and its own key, both readable by %s", whoami())
		} else if loaded != nil {
			judgeDates(n, files.Cert, loaded.Certificates[0].Leaf)
			private(n, files.Key)
		}
	}}
}

// Authority checks a file of authorities' certificates, if there is one.
func Authority(key, path string) Check {
	return Check{key, func(_ context.Context, n *Notes) {
		if path == "" {
			return
		}
		rest, err := os.ReadFile(path)
		if err != nil {
			n.Fail("%v", err).Mend("give a PEM file that %s can read", whoami())
			return
		}
		// A bundle may keep an old authority beside its successor.
		var latest *x509.Certificate
		for block, rest := pem.Decode(rest); block != nil; block, rest = pem.Decode(rest) {
			if c, err := x509.ParseCertificate(block.Bytes); err == nil && (latest == nil || c.NotAfter.After(latest.NotAfter)) {
				latest = c
			}
		}
		if latest == nil {
			n.Fail("%s holds no PEM certificate", path).Mend("convert it: openssl x509 -inform der -in FILE -out ca.pem")
			return
		}
		judgeDates(n, path, latest)
	}}
}

func judgeDates(n *Notes, what string, c *x509.Certificate) {
	const renew = "renew it, and restart the program that uses it"
	end := c.NotAfter.UTC().Format(time.DateOnly)
	switch now := time.Now(); {
	case now.Before(c.NotBefore):
		n.Fail("%s is not valid until %s", what, c.NotBefore.UTC().Format(time.RFC3339)).Mend("check this machine's clock")
	case now.After(c.NotAfter):
		n.Fail("%s expired on %s", what, end).Mend(renew)
	case now.Add(renewBefore).After(c.NotAfter):
		n.Warn("%s expires on %s", what, end).Mend(renew)
	default:
		n.OK("%s is valid until %s", what, end)
	}
}

// private warns of a secret file that any user can reach and read.
func private(n *Notes, path string) {
	if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o004 != 0 && anyoneEnters(path) {
		n.Warn("any user can read %s", path).Mend("chmod o-rwx %s", path)
	}
}

func anyoneEnters(path string) bool {
	path, _ = filepath.Abs(path) // the file has just been found
	for path != filepath.Dir(path) {
		path = filepath.Dir(path)
		if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o001 == 0 {
			return false
		}
	}
	return true
}
