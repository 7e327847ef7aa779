package collector

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
	"github.com/cchmon/cchmon/internal/sim/atradio"
	"github.com/cchmon/cchmon/internal/testkit"
	"github.com/cchmon/cchmon/internal/wire/lip"
)

func TestTETRARadioIsRoutedAgainAfterRestartAndReplug(t *testing.T) {
	t.Parallel()
	b, device := newBroker(t), filepath.Join(t.TempDir(), "ttyUSB0")
	radio := atradio.New(atradio.Config{MCC: 901, MNC: 1, LA: 5, SSI: 1, Groups: []int{90}})
	plugIn := func() (line *os.File, unplug func()) {
		line, port, err := pty.Open()
		must(0, err)
		must(term.MakeRaw(int(port.Fd())))
		must(0, os.Symlink(port.Name(), device))
		go func() { _ = radio.Serve(line) }() // it ends with the line
		return line, func() { must(0, errors.Join(os.Remove(device), port.Close(), line.Close())) }
	}
	raise := func(line *os.File, unit int) []*events.Event {
		var report []byte
		testkit.Eventually(t, func() error {
			if report = radio.Report(atradio.Position(unit, 90, 45, 90, lip.Emergency)); report == nil {
				return errors.New("positions are not routed")
			}
			return nil
		})
		must(line.Write(report))
		return b.await(fmt.Sprintf("depot emergency %d|", unit))
	}

	line, unplug := plugIn()
	b.run(t.TempDir(), []string{"pei+serial://" + device + "?name=depot&poll=1s"})
	b.await("depot field_level")
	raise(line, 7)
	radio.Reboot()
	raise(line, 8)
	b.await("depot reset 1")
	unplug()
	b.await("depot link down")
	radio.Reboot()
	line, unplug = plugIn()
	defer unplug()

	fold := network.New(nil)
	for _, e := range inOrder(raise(line, 9)) {
		fold.Apply(e)
	}
	view := fold.View()
	if len(view.Emergencies) != 3 || len(view.Cells) != 1 || !view.Cells[0].Watched || radio.Forbidden() != nil {
		t.Fatalf("state %+v, forbidden commands %q", view, radio.Forbidden())
	}
	for _, e := range view.Emergencies {
		if e.Cell != "901-1-5" || e.Position == nil || e.Position.Lat != 45 {
			t.Errorf("got %+v", e)
		}
	}
}
