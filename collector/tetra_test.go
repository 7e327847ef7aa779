package collector

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/sim/atradio"
	"github.com/cchmon/cchmon/internal/sim/tnp1radio"
	"github.com/cchmon/cchmon/internal/testkit"
)

// twins are a radio in each mode of the peripheral interface, side by side on one
// cell and recorded by one collector.
type twins struct {
	t      *testing.T
	dir    string
	at     *atradio.Radio
	line   net.Conn
	binary *tnp1radio.Radio
	steps  int
}

func newTwins(t *testing.T) *twins {
	w := &twins{
		t: t, dir: t.TempDir(),
		at:     atradio.New(atradio.Config{MCC: 262, MNC: 1, LA: 101, SSI: 500, Groups: []int{9001, 9002}}),
		binary: tnp1radio.New(tnp1radio.Config{MCC: 262, MNC: 1, LA: 101, SSI: 500, Groups: []int{9001, 9002}}),
	}
	socket, port := must(net.ListenPacket("udp", "127.0.0.1:0")), must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { socket.Close(); port.Close() })
	go w.binary.Serve(socket) //nolint:errcheck // it ends when the socket is closed
	newBroker(t).run(w.dir, []string{
		fmt.Sprintf("pei+tcp://%s?name=at", port.Addr()),
		fmt.Sprintf("tnp1+udp://%s?name=binary&poll=1s&%s", socket.LocalAddr(), w.binary.Settings()),
	})
	w.line = must(port.Accept())
	t.Cleanup(func() { w.line.Close() })
	go w.at.Serve(w.line) //nolint:errcheck // it ends when the line is closed
	for _, source := range []string{"at", "binary"} {
		// Both modes ask for the signal after they have asked for the services.
		w.await(source, func(e *events.Event) bool { return e.Kind == events.KindFieldLevel })
	}
	return w
}

// await returns a source's events once one matches.
func (w *twins) await(source string, match func(*events.Event) bool) (all []*events.Event) {
	w.t.Helper()
	testkit.Eventually(w.t, func() error {
		all = nil
		err := ReadJournal(w.dir, func(e *events.Event) error {
			if e.Source == source {
				all = append(all, e)
			}
			return nil
		})
		if err == nil && !slices.ContainsFunc(all, match) {
			return errors.New("not yet among: " + story(all))
		}
		return err
	})
	return all
}

type folded struct {
	View    network.View
	Records []network.Record
	Texts   []string
}

// settle returns what a source's record folds to, once it holds the step's mark.
func (w *twins) settle(source string) (f folded) {
	fold := network.New(func(r network.Record) { f.Records = append(f.Records, r) })
	for _, e := range w.await(source, func(e *events.Event) bool { return e.Status != nil && *e.Status == w.mark() }) {
		if e.Kind.Restricted() {
			continue
		}
		if e.Text != "" {
			f.Texts = append(f.Texts, e.Text)
		}
		e.Source, e.Protocol = "radio", events.ProtocolPEI
		fold.Apply(e)
	}
	f.View, f.Records = fold.View(), append(f.Records, fold.Open()...)
	// Those that begin together are in the order of their IDs, which are made of times.
	slices.SortStableFunc(f.Records, func(a, b network.Record) int { return strings.Compare(string(a.Kind)+a.Unit, string(b.Kind)+b.Unit) })
	return f
}

func (w *twins) mark() int { return 0x9000 + w.steps }

// play has both radios say the same, and compares the states that follow.
func (w *twins) play(at []byte, binary ...tnp1radio.Indication) folded {
	w.t.Helper()
	w.steps++
	must(w.line.Write(slices.Concat(at, w.at.Report(atradio.Status(1, 9001, w.mark())))))
	for _, in := range append(slices.Clip(binary), tnp1radio.Status(1, 9001, w.mark())) {
		if !w.binary.Report(in) {
			w.t.Fatalf("step %d: the binary radio does not pass on %x", w.steps, in.Datagrams)
		}
	}
	want, got := w.settle("at"), w.settle("binary")
	// Times, and the identifiers that are made of them, differ on a live link.
	if diff := cmp.Diff(want, got, cmpopts.IgnoreTypes(time.Time{}),
		cmpopts.IgnoreFields(network.Record{}, "ID"), cmpopts.IgnoreFields(network.Emergency{}, "ID"),
		cmpopts.IgnoreFields(network.Activation{}, "Call"), cmpopts.IgnoreFields(network.Source{}, "Backlog")); diff != "" {
		w.t.Fatalf("step %d: -AT +TNP1\n%s", w.steps, diff)
	}
	return got
}

func (w *twins) report(all ...atradio.Indication) (line []byte) {
	for _, in := range all {
		line = append(line, w.at.Report(in)...)
	}
	return line
}

func TestBothTETRAModesFoldToOneState(t *testing.T) {
	w := newTwins(t)
	listening := tnp1radio.Listening{Target: 2002, Other: 2003, Reference: 300, Handle: 9, Intrude: true}.Steps()

	state := w.play(w.report(atradio.GroupCall(1, 1001, 9001, 3), atradio.Talker(1, 1001)),
		tnp1radio.GroupCall(1, 1001, 9001, 3), tnp1radio.Talker(1, 1001))
	if cells := state.View.Cells; len(cells) != 1 || cells[0].Cell != "262-1-101" || len(cells[0].Active) != 1 || cells[0].Active[0].Talker != "1001" {
		t.Fatalf("during a call the cells are %+v", cells)
	}
	w.play(nil, listening[:4]...)
	w.play(w.report(atradio.Ceased(1), atradio.Release(1), atradio.PrivateCall(2, 1002, 500, 0)),
		tnp1radio.Ceased(1), tnp1radio.Release(1), tnp1radio.PrivateCall(2, 1002, 500, 0))
	w.play(w.report(atradio.Release(2), atradio.Text(1002, 9002, 7, "Straße gesperrt"), atradio.Position(1003, 9001, 52.52, 13.405, 129)),
		tnp1radio.Release(2), tnp1radio.Text(1002, 9002, 7, "Straße gesperrt"), tnp1radio.Position(1003, 9001, 52.52, 13.405, 129))
	w.play(nil, listening[4:]...)
	w.play(w.report(atradio.Status(1003, 9001, 0), atradio.GroupCall(3, 1004, 9002, 15), atradio.Position(1005, 9001, -33.9, 18.4, 2)),
		tnp1radio.Status(1003, 9001, 0), tnp1radio.GroupCall(3, 1004, 9002, 15), tnp1radio.Position(1005, 9001, -33.9, 18.4, 2))
	state = w.play(w.at.SetFallback(true), w.binary.SetFallback(true))
	if v := state.View; len(v.Emergencies) != 3 || v.Cells[0].Mode != events.ModeRadioswitchDisconnected || len(state.Texts) != 1 {
		t.Errorf("the scene ends with %+v", state)
	}
	w.play(slices.Concat(w.at.SetFallback(false), w.report(atradio.Release(3))), w.binary.SetFallback(false), tnp1radio.Release(3))

	var trail []string
	for _, e := range w.await("binary", func(e *events.Event) bool { return e.State == "deactivate" }) {
		if e.Kind.Restricted() && e.Unit == "2002" && e.Peer == "500" {
			trail = append(trail, e.State)
		}
	}
	const want = "activate inform call call talker call talker call intrude force_release call cleared deactivate"
	if got := strings.Join(trail, " "); got != want {
		t.Errorf("the audit trail is %q, want %q", got, want)
	}
	if sent := append(w.at.Forbidden(), w.binary.Forbidden()...); len(sent) > 0 {
		t.Errorf("the collector sent %q", sent)
	}
}

func TestRestartedTNP1RadioIsHeardAgain(t *testing.T) {
	w := newTwins(t)
	w.binary.Reboot()
	w.await("binary", func(e *events.Event) bool { return e.Kind == events.KindReset })
	testkit.Eventually(t, func() error {
		if !w.binary.Report(tnp1radio.Status(1003, 9001, 0)) {
			return errors.New("statuses are not routed")
		}
		return nil
	})
	w.await("binary", func(e *events.Event) bool { return e.Kind == events.KindEmergency && e.Unit == "1003" })
}

func TestSimulatedTNP1History(t *testing.T) {
	radio, at := tnp1radio.New(tnp1radio.Config{MCC: 262, MNC: 1, LA: 101, SSI: 500, Groups: []int{9001}}), time.Date(2026, 3, 2, 10, 0, 0, 0, time.UTC)
	file := radio.Greeting().Capture(at)
	for _, in := range append(tnp1radio.Listening{Target: 2002, Other: 2003, Reference: 300, Handle: 9}.Steps(), tnp1radio.Status(1003, 9001, 0)) {
		at = at.Add(time.Second)
		file = append(file, in.Capture(at)...)
	}
	var late []*events.Event
	must(0, ReadCapture(Capture{Protocol: events.ProtocolTNP1, Reader: bytes.NewReader(file), Event: func(e *events.Event) {
		if !e.Kind.Restricted() && e.Time.Second() > 0 {
			late = append(late, e)
		}
	}}))
	if len(late) != 2 || late[1].Kind != events.KindEmergency || late[1].Cell != "262-1-101" || !late[1].Time.Equal(at) {
		t.Errorf("after the greeting the ordinary record is %s", story(late))
	}
}
