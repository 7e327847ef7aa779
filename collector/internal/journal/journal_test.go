package journal

import (
	"bytes"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/testkit"
)

var noon = time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func openWith(opts Options) (*Journal, error) {
	return Open(opts, NewMetrics(prometheus.NewRegistry()), slog.New(slog.DiscardHandler))
}

func open(dir string) *Journal {
	return must(openWith(Options{Dir: dir, MaxBytes: 1 << 20, Keep: time.Hour}))
}

// put appends an event with size bytes that do not compress.
func put(j *Journal, source string, kind events.Kind, size int) *events.Event {
	w := j.Writer(source)
	e := &events.Event{Time: noon.Add(time.Duration(w.ordinary.Seq) * time.Second), Kind: kind, Raw: make([]byte, size)}
	for i := range e.Raw {
		e.Raw[i] = byte(rand.Uint32())
	}
	must(0, w.Append(e))
	return e
}

func backlog(j *Journal) (all []Entry) {
	r := j.Backlog()
	defer r.Close()
	for entries := must(r.Next()); len(entries) > 0; entries = must(r.Next()) {
		for _, e := range entries {
			e.Data = bytes.Clone(e.Data)
			all = append(all, e)
		}
	}
	return all
}

func segmentFiles(dir string) []string { return must(filepath.Glob(filepath.Join(dir, "*.seg"))) }

func lastFile(dir string) string { return slices.Max(segmentFiles(dir)) }

// markAsKilled leaves the mark as a process leaves it that does not get to close.
func markAsKilled(dir string, rebooted bool) {
	f := newMarkFile(dir)
	defer f.close()
	m, _ := f.read()
	if m.Closed = false; rebooted {
		f.boot[0]++
	}
	must(0, f.write(m, false))
}

func TestEpochContinuesOnlyWithoutDoubt(t *testing.T) {
	for name, tc := range map[string]struct {
		harm     func(dir string, afterFirst int64)
		doubt    string
		readable int
	}{
		"orderly stop": {func(string, int64) {}, "", 3},
		"killed":       {func(dir string, _ int64) { markAsKilled(dir, false) }, "", 3},
		"power cut":    {func(dir string, _ int64) { markAsKilled(dir, true) }, DoubtPowerLoss, 3},
		"mark lost":    {func(dir string, _ int64) { must(0, os.Remove(filepath.Join(dir, "mark"))) }, DoubtDamaged, 3},
		"torn block":   {func(dir string, n int64) { must(0, os.Truncate(lastFile(dir), n+40)) }, DoubtDamaged, 1},
		"blocks gone":  {func(dir string, n int64) { must(0, os.Truncate(lastFile(dir), n)) }, DoubtDamaged, 1},
		"bit flipped": {func(dir string, n int64) {
			content := must(os.ReadFile(lastFile(dir)))
			content[n+9] ^= 1
			must(0, os.WriteFile(lastFile(dir), content, 0o600))
		}, DoubtDamaged, 2},
		"restored from a backup": {func(dir string, _ int64) {
			path := filepath.Join(dir, "mark")
			must(0, replaceFile(path, must(os.ReadFile(path))))
		}, DoubtCopied, 3},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			j := open(dir)
			var last *events.Event
			var sizes []int64
			for range 3 {
				last = put(j, "north", events.KindStatus, 50)
				j.Flush()
				sizes = append(sizes, j.Status().Bytes)
			}
			check(t, j.Close())
			tc.harm(dir, sizes[0])

			j = open(dir)
			if got := len(backlog(j)); got != tc.readable {
				t.Errorf("%d events are left, want %d", got, tc.readable)
			}
			next := put(j, "north", events.KindStatus, 1)
			continued := next.Epoch == last.Epoch && next.Seq == 4 && next.Chain == next.Digest(last.Chain)
			fresh := next.Epoch != last.Epoch && next.Seq == 1
			if b, _ := j.TakeBreak("north"); b.Reason != tc.doubt || continued != (tc.doubt == "") || continued == fresh {
				t.Errorf("%s follows %s for reason %q, want %q", next.ID, last.ID, b.Reason, tc.doubt)
			}
			check(t, j.Close())

			j = open(dir)
			if again := put(j, "north", events.KindStatus, 1); again.Epoch != next.Epoch || len(backlog(j)) < tc.readable+1 {
				t.Errorf("old harm breaks the epoch again: %s follows %s", again.ID, next.ID)
			}
			check(t, j.Close())
		})
	}
}

func TestFolderIsPrivateExclusiveAndVersioned(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "journal")
	j := open(dir)
	if _, err := openWith(Options{Dir: dir}); err == nil || !strings.Contains(err.Error(), "in use by another collector") {
		t.Errorf("second open: %v", err)
	}
	check(t, j.Close())
	for _, path := range append(must(filepath.Glob(dir+"/*")), dir) {
		if mode := must(os.Stat(path)).Mode(); mode&0o077 != 0 {
			t.Errorf("%s has mode %s", path, mode)
		}
	}
	check(t, os.WriteFile(filepath.Join(dir, "0000000000000009.v2.seg"), nil, 0o600))
	if _, err := openWith(Options{Dir: dir}); err == nil || !strings.Contains(err.Error(), "not in journal format 1") {
		t.Errorf("newer format: %v", err)
	}
}

func TestPublishedEventsExpireButChainsAndBacklogStay(t *testing.T) {
	t.Parallel()
	opts := Options{Dir: t.TempDir(), MaxBytes: 1 << 20}
	j := must(openWith(opts))
	old := put(j, "north", events.KindStatus, 40<<10)
	j.Flush()
	waiting := put(j, "south", events.KindStatus, 1)
	j.Flush()
	j.Acknowledge(0)
	testkit.Eventually(t, func() error {
		var left []string
		_, err := Read(opts.Dir, func(e *Entry) error { left = append(left, e.Source); return nil })
		if err != nil || !slices.Equal(left, []string{"south"}) {
			return fmt.Errorf("left: %v: %w", left, err)
		}
		return nil
	})
	check(t, j.Close())
	j = must(openWith(opts))
	if got := backlog(j); len(got) != 1 || got[0].Source != waiting.Source || j.Status().Backlog != 1 {
		t.Errorf("backlog %v, status %+v", got, j.Status())
	}
	if next := put(j, "north", events.KindStatus, 1); next.Seq != 2 || next.Chain != next.Digest(old.Chain) {
		t.Errorf("%s does not continue %s", next.ID, old.ID)
	}
	check(t, j.Close())
}

// accountFor checks that each of a source's events is published, kept or
// declared lost, and only one of these. It returns the emergencies that are kept.
func accountFor(t *testing.T, j *Journal, published, total int) (emergencies int) {
	t.Helper()
	seen := make([]int, total+1)
	for _, e := range backlog(j) {
		seen[e.Seq]++
		if e.Kind == events.KindEmergency {
			emergencies++
		}
	}
	for _, s := range j.Losses() {
		if s.From != noon.Add(time.Duration(s.First-1)*time.Second) || s.Until != noon.Add(time.Duration(s.Last-1)*time.Second) {
			t.Fatalf("wrong times in %+v", s)
		}
		for seq := s.First; seq <= s.Last; seq++ {
			seen[seq]++
		}
	}
	for seq := 1; seq <= total; seq++ {
		if seq <= published {
			seen[seq]++
		}
		if seen[seq] != 1 {
			t.Fatalf("event %d is accounted for %d times", seq, seen[seq])
		}
	}
	return emergencies
}

func TestFullJournalAccountsForEveryEvent(t *testing.T) {
	for name, every := range map[string]int{"emergencies are spared": 37, "a flood of them cannot be": 1} {
		t.Run(name, func(t *testing.T) {
			const published, total = 500, 2500
			dir := t.TempDir()
			j := open(dir)
			for seq := 1; seq <= total; seq++ {
				kind := events.KindStatus
				if seq > published && seq%every == 0 {
					kind = events.KindEmergency
				}
				if put(j, "north", kind, 500); seq%20 == 0 {
					j.Flush()
					j.Acknowledge(uint64(min(seq, published) - 1))
				}
				if seq == 2*published && len(j.Losses()) > 0 {
					t.Fatalf("lost %v while published events could make way", j.Losses())
				}
			}
			check(t, j.Close())
			j = open(dir)
			kept := accountFor(t, j, published, total)
			if want := total/every - published/every; every > 1 && kept != want {
				t.Errorf("%d emergencies are kept, want %d", kept, want)
			}
			if status := j.Status(); status.Bytes > 1<<20 || status.Used < 85 || len(j.Losses()) == 0 {
				t.Errorf("status %+v with %d losses", status, len(j.Losses()))
			}
			if j.Declared(j.Losses()); len(j.Losses()) != 0 {
				t.Errorf("declared losses stay: %v", j.Losses())
			}
			check(t, j.Close())
		})
	}
}

// breakDisk makes every write of a segment fail, whoever the user is.
func breakDisk(j *Journal) (mend func()) {
	j.Flush()
	if j.active != nil {
		j.active.Close()
	}
	obstacle := filepath.Join(j.opts.Dir, "new.tmp")
	must(0, os.Mkdir(obstacle, 0o700))
	return func() { must(0, os.Remove(obstacle)) }
}

func TestFailingDiskHoldsNothingUp(t *testing.T) {
	t.Parallel()
	urgent := make(chan Entry, 1)
	opts := Options{Dir: t.TempDir(), MaxBytes: 1 << 30, Keep: time.Hour, Urgent: func(e Entry) {
		select {
		case urgent <- e:
		default:
		}
	}}
	j := must(openWith(opts))
	put(j, "north", events.KindStatus, 1)
	mend := breakDisk(j)
	put(j, "north", events.KindEmergency, 1)
	if e := <-urgent; e.Seq != 2 || j.Status().Failure == nil || len(backlog(j)) != 2 {
		t.Fatalf("got %+v, status %+v", e, j.Status())
	}
	const total = 300
	for range total - 2 {
		put(j, "north", events.KindStatus, 20<<10)
		j.Flush()
	}
	if size := j.Status().Bytes; size > maxMemory+2*memorySegment || len(j.Losses()) == 0 {
		t.Errorf("%d bytes in memory, losses %v", size, j.Losses())
	}
	mend()
	testkit.Eventually(t, func() error { return j.Status().Failure })
	check(t, j.Close())
	j = must(openWith(opts))
	if accountFor(t, j, 0, total) != 1 || put(j, "north", events.KindStatus, 1).Seq != total+1 {
		t.Error("the emergency or the epoch is lost")
	}
	check(t, j.Close())
}

func TestPublishedSegmentsMakeWayOnAFullDisk(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		testkit.Missing(t, "/dev/full")
	}
	dir := t.TempDir()
	j := open(dir)
	put(j, "north", events.KindStatus, 40<<10)
	j.Flush()
	j.Acknowledge(0)
	// The failed write removes the link, as if removing a segment had made room.
	check(t, os.Symlink("/dev/full", filepath.Join(dir, "new.tmp")))
	put(j, "north", events.KindStatus, 40<<10)
	check(t, j.Close())
	var left []uint64
	must(Read(dir, func(e *Entry) error { left = append(left, e.Seq); return nil }))
	if !slices.Equal(left, []uint64{2}) {
		t.Errorf("events %v are left", left)
	}
}

func TestNumbersThatNeverReachedTheDiskAreNotReused(t *testing.T) {
	dir := t.TempDir()
	j := open(dir)
	put(j, "north", events.KindStatus, 1)
	mend := breakDisk(j)
	used := map[string]bool{put(j, "north", events.KindEmergency, 1).ID: true}
	for run := range 3 {
		if err := j.Close(); err == nil {
			t.Error("closing hides the failure")
		}
		if run == 2 {
			mend()
		}
		j = open(dir)
		id := put(j, "north", events.KindStatus, 1).ID
		if used[id] {
			t.Errorf("%s is used again", id)
		}
		used[id] = true
	}
	check(t, j.Close())
}

func TestFindTellsPublishedWaitingAndMissingApart(t *testing.T) {
	dir := t.TempDir()
	j := open(dir)
	var epoch events.Epoch
	for range 6 {
		epoch = put(j, "north", events.KindStatus, 40<<10).Epoch
		j.Flush()
	}
	j.Acknowledge(3)
	check(t, os.Remove(segmentFiles(dir)[1]))
	for range 2 { // the second time from the summaries
		var found []uint64
		missing := must(j.Find([]Span{{"north", events.Gap{Epoch: epoch, First: 1, Last: 99}}}, j.Published(), func(e *Entry) error {
			found = append(found, e.Seq)
			return nil
		}))
		want := []Span{{"north", events.Gap{Epoch: epoch, First: 2, Last: 2, From: noon, Until: noon.Add(2 * time.Second)}}}
		if !slices.Equal(found, []uint64{1, 3, 4}) || !slices.Equal(missing, want) {
			t.Errorf("found %v, missing %v", found, missing)
		}
	}
	check(t, j.Close())
}

func TestTimeFarBehindStartsAnEpoch(t *testing.T) {
	j := open(t.TempDir())
	first := put(j, "north", events.KindStatus, 1)
	near := &events.Event{Kind: events.KindStatus, Time: noon.Add(-time.Second)}
	far := &events.Event{Kind: events.KindStatus, Time: noon.Add(-time.Hour)}
	check(t, j.Writer("north").Append(near))
	check(t, j.Writer("north").Append(far))
	if near.Epoch != first.Epoch || near.Time != noon || far.Epoch == first.Epoch || far.Time != noon.Add(-time.Hour) {
		t.Errorf("got %s at %s, then %s at %s", near.ID, near.Time, far.ID, far.Time)
	}
	check(t, j.Close())
}

func FuzzSegment(f *testing.F) {
	body := appendEntry(nil, &Entry{Source: "north", Kind: events.KindStatus, Seq: 7, Time: noon, Data: []byte("{}")})
	sound := block{first: 1 << 60, count: 1, body: body}.appendTo(nil)
	f.Add(sound[:30], body)
	f.Fuzz(func(t *testing.T, noise, body []byte) {
		content := slices.Concat(noise, block{body: body}.appendTo(nil), sound)
		blocks := scanner{from: bytes.NewReader(content), size: int64(len(content))}
		var last Entry
		check(t, blocks.eachEntry(holdsEvents, func(e *Entry) error { last = *e; return nil }))
		if last.Index != 1<<60 || last.Seq != 7 || string(last.Data) != "{}" {
			t.Errorf("the block after the damage is read as %+v", last)
		}
	})
}

// BenchmarkAppend seals, encodes, compresses and syncs the events of 2,000 sources.
func BenchmarkAppend(b *testing.B) {
	j := must(openWith(Options{Dir: b.TempDir(), MaxBytes: 4 << 30, Keep: time.Hour}))
	writers := make([]*Writer, 2000)
	for i := range writers {
		writers[i] = j.Writer(fmt.Sprint("cell-", i))
	}
	b.ReportAllocs()
	b.ResetTimer()
	for i := range b.N {
		check(b, writers[i%len(writers)].Append(&events.Event{
			Time: noon.Add(time.Duration(i) * 17 * time.Microsecond), Protocol: "stcp", Kind: events.KindActivation,
			Network: "tetrapol", Cell: "310-1-4", PDU: "ST_GROUP_ACTIVATION", State: events.StateStart, CallType: events.CallMOCH,
			Channel: i % 50, Group: "1201", Raw: []byte{0x1c, 0x79, 1, byte(i), 0, 0xb1, 4, 2, 0, 0},
		}))
	}
	j.Flush()
	b.ReportMetric(float64(j.Status().Bytes)/float64(b.N), "disk-B/op")
	check(b, j.Close())
}
