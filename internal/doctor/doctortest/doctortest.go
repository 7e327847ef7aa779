// Package doctortest holds what the tests of doctor's checks share.
package doctortest

import (
	"net"
	"strings"
	"testing"

	"github.com/cchmon/cchmon/internal/doctor"
)

// Expect fails unless a finding has the status, and text stands in its subject,
// text or remedy. Unless the status is Failed, nothing may have failed.
func Expect(tb testing.TB, report doctor.Report, status doctor.Status, text string) {
	tb.Helper()
	found := false
	for _, f := range report {
		if (f.Status == doctor.OK) != (f.Mend == "") {
			tb.Errorf("a finding has a remedy exactly if it is not ok: %+v", f)
		}
		found = found || f.Status == status && strings.Contains(f.Subject+": "+f.Text+" -> "+f.Mend, text)
	}
	if !found || status != doctor.Failed && report.Count(doctor.Failed) > 0 {
		tb.Errorf("expected %s with %q, got %+v", status, text, report)
	}
}

// Listen returns a loopback listener that closes with the test.
func Listen(tb testing.TB) net.Listener {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { listener.Close() })
	return listener
}

// Refusing returns a loopback address that refuses connections. The port is the
// near end of a connection, so no other test can come to listen on it.
func Refusing(tb testing.TB) string {
	tb.Helper()
	conn, err := net.Dial("tcp", Listen(tb).Addr().String())
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { conn.Close() })
	return conn.LocalAddr().String()
}
