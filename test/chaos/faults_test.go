//go:build linux

package chaos

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert"
	"github.com/cchmon/cchmon/internal/hub"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

// fault is something that goes wrong, and is later mended.
type fault struct {
	name string
	// target is what it acts on. Faults on different targets may overlap.
	target     any
	begin, end func()
	// felt, if set, is called just before begin. What it returns fails until the
	// fault, on its own, is seen to have had its effect.
	felt func() func() error
	// unfit says why it cannot be staged here, if so.
	unfit error
}

func nothing() {}

// says is a [fault.felt] for something new in a log.
func (p *process) says(text string) func() func() error {
	return func() func() error {
		from := len(p.said())
		return func() error {
			if !strings.Contains(strings.ToLower(p.said()[from:]), strings.ToLower(text)) {
				return fmt.Errorf("%s has not logged %q", p.name, text)
			}
			return nil
		}
	}
}

func killed(p *process) fault {
	return fault{name: p.name + " killed", target: p, begin: p.kill, end: p.start}
}

func (r *rig) kills() (all []fault) {
	for _, p := range r.processes {
		all = append(all, killed(p))
	}
	return all
}

// linkFaults returns each link's fault of one kind, from the database back to
// the terminal, so that each link still has traffic when its turn comes.
func (r *rig) linkFaults(kind string) (all []fault) {
	for _, l := range []struct {
		name string
		*link
		client *process
		// complaint is what the client logs when it gives a connection up.
		complaint string
	}{
		{"ClickHouse", r.databaseLink, r.ingests[0], "cannot store"},
		{"ingest's NATS", r.ingestLink, r.ingests[0], "lost the broker"},
		{"collector's NATS", r.collectorLink, r.collector, "lost the broker"},
		{"terminal", r.terminals[0].link, r.collector, "source=north"},
	} {
		if l.link == nil {
			continue
		}
		f := fault{name: l.name + " link " + kind, target: l.link, felt: l.client.says(l.complaint)}
		switch kind {
		case "cut":
			f.begin, f.end = l.cut, l.mend
		case "delayed":
			f.begin, f.end, f.felt = l.delay, l.hasten, nil
		case "half open":
			f.begin, f.end = l.forget, nothing
		}
		all = append(all, f)
	}
	return all
}

// diskFull is felt once a process has complained, and an emergency has been paged all the same.
func (r *rig) diskFull(d *disk, owner *process, complains func() func() error) fault {
	return fault{
		name: "disk of " + owner.name + " full", target: d, unfit: d.unfit, end: d.free,
		begin: func() {
			owner.mayExit.Store(r.overlapping) // a server that is killed meanwhile may fail to start
			if d == r.journalDisk {
				r.readJournal()
				r.account.unread = true
			}
			d.fill()
		},
		felt: func() func() error {
			complained, paged := complains(), r.stillPages()
			return func() error {
				if err := complained(); err != nil {
					return err
				}
				return paged()
			}
		},
	}
}

func (r *rig) fullDisks() []fault {
	broker := r.diskFull(r.brokerDisks[0], r.brokers[0], r.brokers[0].says("critical write error"))
	if r.serve {
		return []fault{broker}
	}
	return []fault{
		r.diskFull(r.journalDisk, r.collector, r.collector.says("cannot write the journal")),
		r.diskFull(r.databaseDisk, r.database, r.ingests[0].says("space")), broker,
	}
}

// restartedWithoutRoom is for a "cchmon serve" whose disk is full. It is felt
// once an emergency has been paged again.
func (r *rig) restartedWithoutRoom() fault {
	return fault{
		name: "serve started again with no room", target: r.collector, end: nothing, felt: r.stillPages,
		begin: func() {
			r.collector.kill()
			r.journalDisk.fill()
			r.collector.start()
		},
	}
}

// stillPages is a [fault.felt] that sends an emergency, and awaits its page.
func (r *rig) stillPages() func() error {
	var unit string
	var sent bool
	return func() error {
		if !sent {
			unit, sent = r.terminals[0].emergency()
		}
		return r.pager.got(alert.Emergency, unit)
	}
}

func (r *rig) brokerWiped(i int) fault {
	p := r.brokers[i]
	return fault{name: p.name + " wiped", target: p, end: p.start, begin: func() {
		p.kill()
		r.must(os.RemoveAll(r.brokerDisks[i].path(hub.Folder)))
	}}
}

// databaseWiped can be made good only while the journal has lost nothing.
func (r *rig) databaseWiped() fault {
	return fault{name: "database wiped", target: r.database, end: r.database.start, begin: func() {
		r.database.kill()
		r.must(os.RemoveAll(r.databaseDisk.path()))
	}}
}

// brokerTruncated cuts every file of messages short, and leaves the consumers'
// state ahead of them, as a power cut can.
func (r *rig) brokerTruncated() fault {
	p := r.brokers[0]
	return fault{name: p.name + " truncated", target: p, end: p.start, begin: func() {
		p.kill()
		kept := r.random.Float64()
		r.must(filepath.Walk(r.brokerDisks[0].path(hub.Folder), func(path string, file fs.FileInfo, err error) error {
			if err != nil || filepath.Ext(path) != ".blk" {
				return err
			}
			return os.Truncate(path, int64(kept*float64(file.Size())))
		}))
	}}
}

// journalTorn cuts the end off the newest segment.
func (r *rig) journalTorn() fault {
	return fault{name: "journal torn", target: r.collector, end: r.collector.start, begin: func() {
		r.collector.kill()
		before, part := r.readJournal(), r.random.Float64()
		segments := must(filepath.Glob(r.journalDisk.path("journal", "*.seg")))
		if len(segments) == 0 {
			return // a full disk has taken them all
		}
		newest := slices.Max(segments)
		size := must(os.Stat(newest)).Size()
		r.must(os.Truncate(newest, size-1-int64(part*float64(min(size-1, 2000)))))
		after := r.readJournal()
		for id := range before {
			r.account.excused[id] = r.account.excused[id] || !after[id]
		}
		r.account.gaps = true
	}}
}

// poison publishes messages that are no events, among the events.
func (r *rig) poison() fault {
	valid := must(events.Marshal(storetest.Statuses(&events.Chain{Source: "stranger", Epoch: 2}, 1)[0]))
	bodies := [][]byte{
		nil, []byte("\x00\xff not JSON"), valid[:len(valid)/2], bytes.Repeat([]byte("["), 300<<10),
		bytes.Replace(valid, []byte(`"v":1`), []byte(`"v":99`), 1),
		valid, // on another's subject
	}
	setAside := func() int { return storetest.Count(r, r.store, "set_aside") }
	return fault{
		name: "poison messages", target: r.brokers[0], end: nothing,
		begin: func() {
			r.withBroker(func(js jetstream.JetStream) error {
				for _, body := range bodies {
					if err := js.Conn().Publish(events.Subject("north", events.KindEmergency), body); err != nil {
						return err
					}
				}
				return js.Conn().Flush()
			})
		},
		felt: func() func() error {
			before := setAside()
			return func() error {
				if n := setAside() - before; n < len(bodies) {
					return fmt.Errorf("%d of %d messages are set aside", n, len(bodies))
				}
				return nil
			}
		},
	}
}

func (r *rig) pagerDown() fault {
	return fault{
		name: "webhook down", target: r.pager, felt: r.ingests[0].says("cannot deliver alerts"),
		begin: func() { r.pager.down.Store(true) }, end: func() { r.pager.down.Store(false) },
	}
}
