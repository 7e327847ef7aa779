package network

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// SnapshotVersion changes with the layout of a snapshot and with the rules of
// the fold. What was derived under another version must be derived again.
const SnapshotVersion = 2

// MaxSnapshotSize bounds a snapshot once it is decompressed.
const MaxSnapshotSize = 1 << 30

// ErrSnapshotVersion means that a snapshot is of another [SnapshotVersion].
var ErrSnapshotVersion = errors.New("snapshot is of another version")

var errSnapshotBroken = errors.New("snapshot is damaged")

// The options are valid, so neither can fail.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithAllLitEntropyCompression(true))
		return e
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(MaxSnapshotSize))
		return d
	})
)

// Snapshot returns the whole state: a version octet, then Zstandard. Folds of
// the same events up to the same time give the same bytes.
func (f *Fold) Snapshot() []byte { return compressor().EncodeAll(f.encode(), []byte{SnapshotVersion}) }

// Restore returns a fold that goes on exactly as the one that gave the snapshot
// would have. emit is as for [New].
func Restore(snapshot []byte, emit func(Record)) (*Fold, error) {
	if len(snapshot) == 0 {
		return nil, errSnapshotBroken
	}
	if snapshot[0] != SnapshotVersion {
		return nil, fmt.Errorf("%w: %d, expected %d", ErrSnapshotVersion, snapshot[0], SnapshotVersion)
	}
	data, err := decompressor().DecodeAll(snapshot[1:], nil)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errSnapshotBroken, err)
	}
	return decode(data, emit)
}

// image is a fold with its maps as lists, and its pointers as places in them.
type image struct {
	sources     []*source
	cells       []*cell
	calls       []*call
	privates    []*privateCall
	emergencies []*emergency
	units       []*unit
}

func (f *Fold) encode() []byte {
	f.renumber()
	im := image{sources: inOrder(f.sources), cells: inOrder(f.cells), privates: inOrder(f.privates)}
	im.calls, im.emergencies = callsIn(im.cells), inOrder(f.emergencies)
	for u := f.units.oldest; u != nil; u = u.newer {
		im.units = append(im.units, u)
	}
	c := &codec{numbers: map[string]uint64{}}
	f.visit(c, &im)
	return c.data
}

// renumber closes up the ranks of creation, so that the bytes do not depend on
// how many things have come and gone. It changes no order.
func (f *Fold) renumber() {
	all := slices.Clone(f.timers)
	slices.SortFunc(all, byCreation[timed])
	for i, x := range all {
		x.slot().order = uint64(i + 1)
	}
	f.created = uint64(len(all))
}

func decode(data []byte, emit func(Record)) (*Fold, error) {
	f, c := New(emit), &codec{reading: true, data: data}
	var im image
	if f.visit(c, &im); c.broken || len(c.data) > 0 {
		return nil, errSnapshotBroken
	}
	for _, s := range im.sources {
		f.schedule(s)
	}
	for _, cell := range im.cells {
		f.cells[cell.key] = cell
		for _, ch := range cell.channels {
			confirmed := ch.confirmed
			ch.confirmed = false
			f.count(cell.keyOf(ch.name), listing{cells: 1})
			f.confirm(cell, ch, confirmed)
		}
		f.schedule(cell)
	}
	for _, p := range im.privates {
		for _, ref := range p.refs {
			f.privates[ref] = p
		}
		f.schedule(p)
	}
	for _, em := range im.emergencies {
		f.index(em)
		f.schedule(em)
	}
	f.units.byKey = make(map[unitKey]*unit, len(im.units))
	for _, u := range im.units {
		f.units.push(u)
	}
	return f, nil
}

func (f *Fold) visit(c *codec, im *image) {
	c.instants(&f.now)
	c.word(&f.created)
	c.ints(&f.overLimit)
	eachPointer(c, &im.sources, func(s *source) {
		s.visit(c)
		f.sources[s.name] = s
	})
	places := map[*call]int{}
	eachPointer(c, &im.calls, func(k *call) {
		places[k] = len(places)
		k.visit(c)
		visitIndexed(c, f.joinable, k.key, k)
	})
	eachPointer(c, &im.cells, func(cell *cell) {
		cell.visit(c)
		each(c, &cell.sources, func(s **source) { f.visitWatcher(c, cell, s) })
		each(c, &cell.active, func(sp **span) { visitActive(c, im.calls, places, sp) })
	})
	eachPointer(c, &im.privates, func(p *privateCall) {
		p.visit(c)
		visitIndexed(c, f.parties, p.parties, p)
	})
	eachPointer(c, &im.emergencies, func(em *emergency) { em.visit(c) })
	eachPointer(c, &im.units, func(u *unit) { u.visit(c) })
}

// visitIndexed keeps whether v is the one that its key stands for.
func visitIndexed[K, V comparable](c *codec, index map[K]V, key K, v V) {
	indexed := index[key] == v
	if c.flags(&indexed); indexed {
		index[key] = v
	}
}

func (f *Fold) visitWatcher(c *codec, cell *cell, s **source) {
	var name string
	if !c.reading {
		name = (*s).name
	}
	c.string(&name)
	if *s = f.sources[name]; *s == nil {
		c.fail()
		return
	}
	(*s).watching = cell
}

func visitActive(c *codec, calls []*call, places map[*call]int, sp **span) {
	var i, j int
	if !c.reading {
		i, j = places[(*sp).call], slices.Index((*sp).call.spans, *sp)
	}
	if c.ints(&i, &j); i < 0 || i >= len(calls) || j < 0 || j >= len(calls[i].spans) {
		c.fail()
		return
	}
	*sp = calls[i].spans[j]
}
