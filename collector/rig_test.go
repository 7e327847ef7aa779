package collector

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/testkit"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// script is a protocol in which each line tells the session what to do, so that
// a test can make it misbehave as no real one should.
type script struct {
	out     protocol.Output
	pending []byte
}

var scriptProtocol = protocol.Protocol{
	Name: "script", Network: "testnet",
	Transports: []string{protocol.TCP, protocol.UDP, protocol.Serial, protocol.Exec, protocol.Stdin},
	Configure:  func(string, *protocol.Options) (protocol.Driver, error) { return &script{}, nil },
}

func (*script) Open(_ time.Time, out protocol.Output) protocol.Session { return &script{out: out} }
func (*script) ReadCapture(protocol.Capture) error                     { return errors.ErrUnsupported }
func (*script) Tick(time.Time)                                         {}

func (*script) Permit(wire []byte) error {
	if string(wire) != "ping\n" {
		return errors.New("not a ping")
	}
	return nil
}

func (s *script) Close(time.Time) {
	if len(s.pending) > 0 {
		s.out.Emit(events.Event{Kind: events.KindUndecodable, Reason: "cut short", Raw: s.pending})
	}
}

func (s *script) Receive(_ time.Time, data []byte) {
	s.out.Link(true, "")
	s.pending = append(s.pending, data...)
	for {
		line, rest, ok := bytes.Cut(s.pending, []byte("\n"))
		if !ok {
			return
		}
		s.pending = rest
		e := events.Event{Raw: bytes.Clone(line)}
		switch word, arg, _ := strings.Cut(string(line), " "); word {
		case "panic":
			panic("index out of range")
		case "send":
			s.out.Send([]byte(arg + "\n"))
		case "hangup":
			s.out.Hangup(arg)
		case "cell":
			s.out.Emit(events.Event{Kind: events.KindRegistration, State: events.StateRegistered, Cell: arg, Mode: events.ModeBSCDisconnected})
		case "offworld":
			e.Kind, e.Unit, e.Position = events.Kind(arg), "7", &events.Position{Lat: 91}
			s.out.Emit(e)
		case "facility":
			s.out.Emit(events.Event{Kind: events.KindDiscreetListening}, events.Event{Kind: events.KindCall}, events.Event{Kind: events.KindTalker})
		default:
			e.Kind, e.Unit = events.Kind(word), arg
			s.out.Emit(e)
		}
	}
}

// broker is a NATS server whose one user may do only what a collector needs.
type broker struct {
	tb    testing.TB
	nats  *server.Server
	admin *nats.Conn
	js    jetstream.JetStream

	mu        sync.Mutex
	reachable bool
	conns     []net.Conn
}

func newBroker(tb testing.TB) *broker {
	b := &broker{tb: tb, reachable: true}
	b.nats = must(server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: tb.TempDir(), NoSigs: true,
		Users: []*server.User{{Username: "admin", Password: "admin"}, {Username: "site", Password: "site", Permissions: &server.Permissions{
			Publish: &server.SubjectPermission{
				Allow: []string{events.AllSubjects, events.AllAuditSubjects}, Deny: []string{events.Subject("forbidden", "")},
			},
			Subscribe: &server.SubjectPermission{Allow: []string{bus.RepairSubject("*"), "_INBOX_site.>"}},
		}}},
	}))
	b.nats.Start()
	tb.Cleanup(func() { b.nats.Shutdown(); b.nats.WaitForShutdown() })
	if !b.nats.ReadyForConnections(time.Minute) {
		tb.Fatal("the broker did not start")
	}
	b.admin = must(nats.Connect(b.nats.ClientURL(), nats.UserInfo("admin", "admin"), nats.Timeout(time.Minute)))
	tb.Cleanup(b.admin.Close)
	b.js = must(jetstream.New(b.admin, jetstream.WithDefaultTimeout(time.Minute)))
	b.createStreams()
	return b
}

func (b *broker) createStreams() {
	must(0, bus.EnsureStreams(b.tb.Context(), b.js, bus.StreamConfig{MaxMiB: 1024, Replicas: 1}))
}

// Dial is the collector's line to the broker.
func (b *broker) Dial(network, address string) (net.Conn, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.reachable {
		return nil, errors.New("the line is cut")
	}
	conn, err := net.Dial(network, address)
	if err == nil {
		b.conns = append(b.conns, conn)
	}
	return conn, err
}

func (b *broker) setReachable(reachable bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.reachable = reachable; !reachable {
		for _, conn := range b.conns {
			conn.Close()
		}
	}
}

// stored returns a stream's events in the order in which they arrived.
func (b *broker) stored(name string) (all []*events.Event) {
	stream := must(b.js.Stream(b.tb.Context(), name))
	count := int(stream.CachedInfo().State.Msgs)
	consumer := must(stream.OrderedConsumer(b.tb.Context(), jetstream.OrderedConsumerConfig{}))
	for len(all) < count {
		for m := range must(consumer.Fetch(count - len(all))).Messages() {
			e := new(events.Event)
			if err := events.Unmarshal(m.Data(), e); err != nil || !e.BelongsOn(m.Subject()) {
				b.tb.Fatalf("%s on %s: %v", m.Data(), m.Subject(), err)
			}
			all = append(all, e)
		}
	}
	return all
}

// await returns the ordinary events once their story has want in it.
func (b *broker) await(want string) (all []*events.Event) {
	b.tb.Helper()
	testkit.Eventually(b.tb, func() error {
		if all = b.stored(events.Stream); !strings.Contains(story(all), want) {
			return fmt.Errorf("the stream holds\n%.2000s\nwant\n%s", story(all), want)
		}
		return nil
	})
	return all
}

func (b *broker) requestRepair(source string, epoch events.Epoch, first, last uint64) {
	request := bus.RepairRequest{Epoch: epoch, Ranges: []bus.Range{{First: first, Last: last}}}
	must(0, b.admin.Publish(bus.RepairSubject(source), must(json.Marshal(request))))
}

// story tells events in log order, without heartbeats and copies.
func story(evs []*events.Event) string {
	var lines []string
	for _, e := range inOrder(evs) {
		if e.Kind != events.KindHeartbeat {
			lines = append(lines, strings.Join(strings.Fields(fmt.Sprintln(e.Source, e.Kind, e.State, e.Unit, e.Reason)), " "))
		}
	}
	return strings.Join(lines, "|") + "|"
}

func inOrder(evs []*events.Event) []*events.Event {
	return slices.CompactFunc(slices.SortedFunc(slices.Values(evs), events.Compare), func(a, b *events.Event) bool { return a.ID == b.ID })
}

func ofKind(evs []*events.Event, kind events.Kind) []*events.Event {
	return slices.DeleteFunc(slices.Clone(evs), func(e *events.Event) bool { return e.Kind != kind })
}

// site is a collector under test.
type site struct {
	*Collector
	stop func()
}

func (b *broker) run(dir string, sources []string, adjust ...func(*Collector)) site {
	log := slog.New(slog.DiscardHandler)
	nc := must(nats.Connect(b.nats.ClientURL(), append(bus.Persistent("site", log),
		nats.UserInfo("site", "site"), nats.CustomInboxPrefix("_INBOX_site"), nats.SetCustomDialer(b))...))
	cfg := DefaultConfig()
	cfg.Name, cfg.Heartbeat = "site", time.Minute
	c := must(New(cfg, dir, nc, prometheus.NewRegistry(), log))
	c.protocols = append(c.protocols, scriptProtocol)
	for _, f := range adjust {
		f(c)
	}
	must(0, c.Reload(sources))
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- c.Run(ctx) }()
	s := site{c, sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil {
			b.tb.Error(err)
		}
		nc.Close()
	})}
	b.tb.Cleanup(s.stop)
	return s
}

// terminal is the far end of a TCP source.
type terminal struct {
	net.Listener
	urls []string
}

func newTerminal(tb testing.TB, name string) *terminal {
	ln := must(net.Listen("tcp", "127.0.0.1:0"))
	tb.Cleanup(func() { ln.Close() })
	return &terminal{ln, []string{fmt.Sprintf("script+tcp://%s?name=%s", ln.Addr(), name)}}
}

// answer waits for the collector to connect, and says the lines.
func (t *terminal) answer(tb testing.TB, lines ...string) net.Conn {
	conn := must(t.Accept())
	tb.Cleanup(func() { conn.Close() })
	say(conn, lines...)
	return conn
}

func say(w io.Writer, lines ...string) {
	out := bufio.NewWriter(w)
	for _, line := range lines {
		must(out.WriteString(line + "\n"))
	}
	must(0, out.Flush())
}

// awaitJournal returns the journal's events once one is of this unit.
func awaitJournal(tb testing.TB, dir, unit string) (all []*events.Event) {
	tb.Helper()
	testkit.Eventually(tb, func() error {
		all = nil
		err := ReadJournal(dir, func(e *events.Event) error { all = append(all, e); return nil })
		if err == nil && !slices.ContainsFunc(all, func(e *events.Event) bool { return e.Unit == unit }) {
			return fmt.Errorf("no event of unit %s among %d", unit, len(all))
		}
		return err
	})
	return all
}
