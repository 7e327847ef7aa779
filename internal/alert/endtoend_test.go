package alert

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/cchmon/cchmon/collector"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/config"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/testkit"
)

// STCP PDUs of a terminal in cell 310-1-4, from the tables of PAS 0001-19-2.
const (
	pduRegistered = "0179" + "01" + "1003" + "0a" + "0104" + "00"
	pduEmergency  = "0979" + "0104" + "1" // then the unit's nine digits
	pduECHListed  = "0779" + "00" + "01" + "0104"
	pduNoECH      = "0779" + "00" + "00"
)

// terminal is the far end of a real collector's TCP link.
type terminal struct {
	tb       testing.TB
	listener net.Listener
	conn     net.Conn
}

func startTerminal(tb testing.TB, b *brokertest.Server) *terminal {
	t := &terminal{tb: tb, listener: must(net.Listen("tcp", "127.0.0.1:0"))}
	tb.Cleanup(func() { t.listener.Close() })
	cfg := collector.DefaultConfig()
	cfg.Sources = []string{"stcp+tcp://" + t.listener.Addr().String() + "?name=north&passive=true"}
	background(tb, must(collector.New(cfg, tb.TempDir(), b.Conn, nil, quiet)).Run)
	t.connect()
	return t
}

func (t *terminal) connect() {
	conn := must(t.listener.Accept())
	t.tb.Cleanup(func() { conn.Close() })
	t.conn = conn
	t.send(pduRegistered)
}

func (t *terminal) send(pdus ...string) {
	for _, pdu := range pdus {
		payload := must(hex.DecodeString("00" + pdu))
		must(t.conn.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(payload))), payload...)))
	}
}

// startAlertmanager runs the real program, which notifies the hook.
func startAlertmanager(t *testing.T, h *hook) string {
	dir := t.TempDir()
	settings := fmt.Sprintf(`route: {receiver: hook, group_by: ["..."], group_wait: 0s, group_interval: 1s}
receivers: [{name: hook, webhook_configs: [{url: %q}]}]`, h.url)
	if err := os.WriteFile(filepath.Join(dir, "config.yml"), []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), testkit.Tool(t, "prometheus-alertmanager", "alertmanager"),
		"--config.file=config.yml", "--storage.path=data", "--web.listen-address=127.0.0.1:0", "--cluster.listen-address=")
	log := must(os.Create(filepath.Join(dir, "log")))
	defer log.Close()
	cmd.Dir, cmd.Stderr = dir, log
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	var address [][]byte
	testkit.Eventually(t, func() error {
		text := must(os.ReadFile(log.Name()))
		if address = regexp.MustCompile(`address=(127\.0\.0\.1:[1-9]\d*)\s`).FindSubmatch(text); address == nil {
			return fmt.Errorf("not listening yet: %s", text)
		}
		return nil
	})
	return "http://" + string(address[1])
}

func wantInAlertmanager(t *testing.T, base string, want ...string) {
	t.Helper()
	testkit.Eventually(t, func() error {
		resp, err := http.Get(base + alertmanagerPath)
		if err != nil {
			return err
		}
		defer resp.Body.Close()
		var alerts []struct{ Labels map[string]string }
		err = json.Unmarshal(must(io.ReadAll(resp.Body)), &alerts)
		var got []string
		for _, a := range alerts {
			got = append(got, line("firing", a.Labels)+" in "+a.Labels["cell"])
		}
		if err != nil || !slices.Equal(got, want) {
			return errors.Join(err, fmt.Errorf("active alerts: %q, want %q", got, want))
		}
		return nil
	})
}

func TestFromTerminalToAlertmanager(t *testing.T) {
	t.Parallel()
	b, paged := brokertest.Start(t), newHook(t)
	alertmanager := startAlertmanager(t, paged)
	cfg := quickConfig()
	cfg.Alertmanagers, cfg.Resend = []config.Secret{config.Secret(alertmanager)}, 100*time.Millisecond
	cfg.ExternalURL, cfg.LinkAfter = "https://console.example", 2*second
	st := startTerminal(t, b)
	serve(t, b, cfg)

	st.send(pduEmergency+alice, pduECHListed, pduEmergency+alice)
	wantInAlertmanager(t, alertmanager, aliceFires+" in 310-1-4")
	paged.want(t, aliceFires)
	st.send(pduNoECH)
	wantInAlertmanager(t, alertmanager)
	paged.want(t, aliceFires, aliceResolves)

	st.conn.Close()
	wantInAlertmanager(t, alertmanager, "firing LinkLost north in 310-1-4")
	paged.want(t, aliceFires, aliceResolves, "firing LinkLost north")
	st.connect()
	wantInAlertmanager(t, alertmanager)
	paged.want(t, aliceFires, aliceResolves, "firing LinkLost north", "resolved LinkLost north")
}

// BenchmarkPDUToWebhook times an emergency from the terminal's write, through a
// collector's journal and the broker, to a webhook's handler.
func BenchmarkPDUToWebhook(b *testing.B) {
	for _, others := range []int{0, 2000} {
		b.Run(fmt.Sprint("other_sources=", others), func(b *testing.B) {
			broker, h := brokertest.Start(b), newHook(b)
			serve(b, broker, quickConfig(h))
			st := startTerminal(b, broker)
			crowd(b, broker, others)
			var took []time.Duration
			page := func() {
				sent := time.Now()
				st.send(fmt.Sprintf("%s%09d", pduEmergency, len(took)))
				<-h.arrived
				took = append(took, time.Since(sent))
			}
			page()
			for b.Loop() {
				time.Sleep(10 * time.Millisecond) // so that samples fall on all of the service's other work
				page()
			}
			took = took[1:]
			slices.Sort(took)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(took[len(took)/2].Seconds()*1000, "p50-ms")
			b.ReportMetric(took[len(took)*99/100].Seconds()*1000, "p99-ms")
		})
	}
}

// crowd adds sources that list 16 channels each, and then beat every 10 s.
func crowd(b *testing.B, broker *brokertest.Server, sources int) {
	if sources == 0 {
		return
	}
	chains := make([]events.Chain, sources)
	say := func(i int, e events.Event) {
		e.Time, e.Protocol, e.Cell = time.Now(), events.ProtocolSTCP, fmt.Sprintf("%d-1-%d", 100+i/100, i%100)
		chains[i].Seal(&e)
		_ = broker.Conn.Publish(e.Subject(), must(events.Marshal(&e))) // fails only once the benchmark is over
	}
	for i := range chains {
		chains[i].Source = fmt.Sprint("site", i)
		list := events.Event{Kind: events.KindMOCHList}
		for id := range 16 {
			list.Entries = append(list.Entries, events.Entry{ID: id, Group: fmt.Sprint(3500 + id)})
		}
		say(i, list)
	}
	background(b, func(ctx context.Context) error {
		for i := 0; bus.Sleep(ctx, 10*second/time.Duration(sources)); i++ {
			say(i%sources, events.Event{Kind: events.KindHeartbeat, State: events.StateUp, Mode: events.ModeNormal})
		}
		return nil
	})
}
