package daemon

import "testing"

func TestIsLoopback(t *testing.T) {
	for addr, want := range map[string]bool{
		"127.0.0.1:80": true, "127.8.0.1:0": true, "[::1]:80": true, "localhost:80": true,
		":80": false, "0.0.0.0:80": false, "[::]:80": false, "localhost.example:80": false, "127.0.0.1": false, "": false,
	} {
		if IsLoopback(addr) != want {
			t.Errorf("IsLoopback(%q) is %t", addr, !want)
		}
	}
}

func TestMonitorBeyondLoopbackNeedsAToken(t *testing.T) {
	if err := (MonitorConfig{Listen: ":9100"}).Check(); err == nil {
		t.Error("accepted without a token")
	}
	if err := (MonitorConfig{Listen: ":9100", MetricsToken: "t"}).Check(); err != nil {
		t.Error(err)
	}
}
