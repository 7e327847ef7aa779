package main

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/cchmon/cchmon/internal/testkit"
)

// status is what a TETRA radio prints for a status message.
var status = []byte("\r\n+CTSDSR: 13,1001,0,500,0,16\r\n8002\r\n")

// site is the built program, which unlike the test binary holds no broker, and its terminals.
type site struct {
	program string
	args    []string
	ln      net.Listener
	sources int
}

func newSite(b *testing.B, sources int) site {
	s := site{program: filepath.Join(b.TempDir(), "collector"), ln: listen(b), sources: sources}
	if out, err := exec.Command(testkit.Tool(b, "go"), "build", "-o", s.program, ".").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	s.args = []string{"--data", b.TempDir(), "--journal-max-mib", "8192"}
	for i := range sources {
		s.args = append(s.args, "--source", fmt.Sprintf("pei+tcp://%s?passive&name=cell-%d", s.ln.Addr(), i))
	}
	return s
}

// feed sends at least b.N PDUs, in rounds of burst to each terminal, and waits until they are recorded.
func (s site) feed(b *testing.B, p process, burst int, interval time.Duration) {
	conns := make([]net.Conn, s.sources)
	for i := range conns {
		conns[i] = must(s.ln.Accept())
		b.Cleanup(func() { conns[i].Close() })
	}
	b.ResetTimer()
	frames, sent := bytes.Repeat(status, burst), 0
	for due := time.Now(); sent < b.N; due = due.Add(interval) {
		time.Sleep(time.Until(due))
		for _, conn := range conns {
			must(conn.Write(frames))
			sent += burst
		}
	}
	p.await(b, "/metrics", `{kind="status"} `+strconv.FormatFloat(float64(sent), 'g', -1, 64)+"\n")
}

func (p process) awaitPublished(b *testing.B) {
	counter := regexp.MustCompile(`\ncchmon_publish_events_total (\S+)`)
	for must(strconv.ParseFloat(counter.FindStringSubmatch(must(p.get("/metrics")))[1], 64)) < float64(b.N) {
		time.Sleep(100 * time.Millisecond)
	}
}

// report stops the collector, and gives its processor time and peak memory.
func (p process) report(b *testing.B, phase string) {
	if proc, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid)); err == nil {
		peak := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(proc)[1]
		b.ReportMetric(must(strconv.ParseFloat(string(peak), 64))*1024/1e6, phase+"-peak-MB")
	}
	p.stop(b)
	b.ReportMetric(float64(p.ProcessState.UserTime()+p.ProcessState.SystemTime())/float64(b.N), phase+"-cpu-ns/op")
}

// BenchmarkNationalNetwork offers 30 PDUs a second on each of 2,000 links, each
// in a write of its own. It keeps up if an operation takes 16,667 ns.
func BenchmarkNationalNetwork(b *testing.B) {
	s := newSite(b, 2000)
	url, _ := startBroker(b)
	p := start(b, s.program, append(s.args, "--nats", url)...)
	s.feed(b, p, 1, time.Second/30)
	p.awaitPublished(b)
	b.StopTimer()
	p.report(b, "live")
}

// BenchmarkBacklog records b.N events of 16 sources without a broker, and times sending them.
func BenchmarkBacklog(b *testing.B) {
	s := newSite(b, 16)
	p := start(b, s.program, append(s.args, "--nats", "nats://"+listen(b).Addr().String())...)
	s.feed(b, p, 30, 4*time.Millisecond)
	p.report(b, "recording")

	url, _ := startBroker(b)
	begin := time.Now()
	p = start(b, s.program, append(s.args, "--nats", url)...)
	p.awaitPublished(b)
	b.ReportMetric(float64(time.Since(begin))/float64(b.N), "ns/op")
	p.report(b, "sending")
}
