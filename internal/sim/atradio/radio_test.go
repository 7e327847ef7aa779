package atradio_test

import (
	"slices"
	"testing"

	"github.com/cchmon/cchmon/internal/sim/atradio"
)

func TestForbiddenCommandsAreReported(t *testing.T) {
	r := atradio.New(atradio.Config{})
	bad := []string{"ATZ", "AT+CTSP=1,3,130", "AT+CTSP=3,0,0", "AT+CTSP=2,0,0;+CTGS=1,5", "AT+CTOM=1", "ATD112"}
	for _, command := range append([]string{"AT", "AT+CTSP=2,0,0", "AT+CTGS?"}, bad...) {
		r.Receive([]byte(command + "\r"))
	}
	if got := r.Forbidden(); !slices.Equal(got, bad) {
		t.Errorf("got %q", got)
	}
}

func TestOnlyRoutedServicesAreReported(t *testing.T) {
	r, status := atradio.New(atradio.Config{}), atradio.Status(7, 90, 0)
	if got := string(r.Receive([]byte("AT+CTSP=2,2,20\r"))); got != "AT+CTSP=2,2,20\r\r\nOK\r\n" {
		t.Errorf("got %q", got)
	}
	if got := string(r.Report(status)); got != "\r\n+CTSDSR: 13,7,0,90,0,16\r\n0000\r\n" || r.Report(atradio.Release(1)) != nil {
		t.Errorf("got %q", got)
	}
	if r.Reboot(); r.Report(status) != nil {
		t.Error("a route outlived a restart")
	}
}
