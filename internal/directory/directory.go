// Package directory gives names to units, groups, cells and status codes. Names
// are looked up when reading and never stored in events, so a correction
// applies to the past too.
package directory

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/suggest"
)

// Type says what an entry names.
type Type string

// The types of entry.
const (
	Unit   Type = "unit"
	Group  Type = "group"
	Cell   Type = "cell"
	Status Type = "status"
)

// Entry is one name.
type Entry struct {
	Type Type `json:"type"`
	// Network is empty for a name that holds in every network.
	Network string `json:"network,omitempty"`
	// ID is written as events write it. A status code is in decimal.
	ID string `json:"id"`
	// Alias is the other reading of a unit's number that may be an SSI or an
	// RFSI without its leading zeros. The name holds for both.
	Alias string `json:"alias,omitempty"`
	// Name comes from a user's file, and is not to be trusted.
	Name string `json:"name"`
	// Position is where a cell is, if that is known.
	Position *events.Position `json:"position,omitempty"`
}

type key struct {
	typ         Type
	network, id string
}

func (e *Entry) key() key { return key{e.Type, e.Network, e.ID} }

// Directory is an immutable set of names. A nil *Directory is an empty one. In
// JSON it is the array of its entries.
type Directory struct {
	entries []Entry
	byID    map[key]*Entry
}

// New makes a directory. Of two entries for one thing, the first counts.
func New(entries []Entry) *Directory {
	sorted := slices.Clone(entries)
	slices.SortStableFunc(sorted, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(a.Network, b.Network), cmp.Compare(a.ID, b.ID))
	})
	sorted = slices.CompactFunc(sorted, func(a, b Entry) bool { return a.key() == b.key() })
	d := &Directory{entries: sorted, byID: make(map[key]*Entry, len(sorted))}
	for i := range sorted {
		d.byID[sorted[i].key()] = &sorted[i]
	}
	for i := range sorted {
		e := &sorted[i]
		if alias := (key{e.Type, e.Network, e.Alias}); d.byID[alias] == nil && e.Alias != "" {
			d.byID[alias] = e
		} else {
			e.Alias = ""
		}
	}
	return d
}

func (d *Directory) find(t Type, network, id string) *Entry {
	if d == nil {
		return nil
	}
	if e := d.byID[key{t, network, id}]; e != nil {
		return e
	}
	return d.byID[key{t, "", id}]
}

// Name returns the name of id in a network, or "" if it has none.
func (d *Directory) Name(t Type, network, id string) string {
	if e := d.find(t, network, id); e != nil {
		return e.Name
	}
	return ""
}

// Unit returns a unit's name, or "".
func (d *Directory) Unit(network, id string) string { return d.Name(Unit, network, id) }

// Group returns a group's name, or "".
func (d *Directory) Group(network, id string) string { return d.Name(Group, network, id) }

// Cell returns a cell's name, or "".
func (d *Directory) Cell(network, id string) string { return d.Name(Cell, network, id) }

// Status returns the meaning of a status code, or "".
func (d *Directory) Status(network string, code int) string {
	return d.Name(Status, network, strconv.Itoa(code))
}

// Position returns where a cell is, or nil.
func (d *Directory) Position(network, cell string) *events.Position {
	if e := d.find(Cell, network, cell); e != nil && e.Position != nil {
		return new(*e.Position)
	}
	return nil
}

// IDs returns the identifiers, as events write them, that a person may mean by
// text: a name in any case, or an identifier in any form that a file may use,
// listed or not. There is at least one unless there is an error. There are
// several when a name is used twice, or a number may be an SSI or an RFSI; the
// likeliest is first.
func (d *Directory) IDs(t Type, text string) ([]string, error) {
	var ids, names []string
	id, alias, err := parseID(t, text, eitherPlan)
	if err == nil {
		if d.lists(t, alias) && !d.lists(t, id) {
			id, alias = alias, id
		}
		ids = append(ids, id, alias)
	}
	name := cleanName(text)
	for _, e := range d.all() {
		if e.Type != t {
			continue
		}
		if names = append(names, e.Name); e.Name != "" && strings.EqualFold(e.Name, name) {
			ids = append(ids, e.ID, e.Alias)
		}
	}
	if ids = distinct(ids); len(ids) > 0 {
		return ids, nil
	}
	if len(names) == 0 || strings.IndexFunc(name, isDigit) == 0 {
		return nil, err
	}
	if len(names) > maxHinted {
		return nil, fmt.Errorf("no %s is named %.60q", t, name)
	}
	return nil, fmt.Errorf("no %s is named %.60q; %s", t, name, suggest.Hint(name, names))
}

// maxHinted is the most names that are searched for a likely misspelling.
const maxHinted = 200

func (d *Directory) lists(t Type, id string) bool {
	return slices.ContainsFunc(d.all(), func(e Entry) bool { return e.Type == t && e.ID == id })
}

func distinct(ids []string) []string {
	seen := map[string]bool{"": true}
	return slices.DeleteFunc(ids, func(id string) bool {
		repeat := seen[id]
		seen[id] = true
		return repeat
	})
}

// cleanName gives a name on one line, without control characters, and with
// accents composed so that equal names compare equal.
func cleanName(s string) string {
	return norm.NFC.String(strings.Join(strings.FieldsFunc(s, isBlank), " "))
}

func (d *Directory) all() []Entry {
	if d == nil {
		return nil
	}
	return d.entries
}

// Len is the number of entries.
func (d *Directory) Len() int { return len(d.all()) }

// Entries returns every entry, by type, network and identifier. The positions
// are shared, and must not be changed.
func (d *Directory) Entries() []Entry { return append([]Entry{}, d.all()...) }

// MarshalJSON implements [json.Marshaler].
func (d *Directory) MarshalJSON() ([]byte, error) { return json.Marshal(d.Entries()) }

// UnmarshalJSON implements [json.Unmarshaler].
func (d *Directory) UnmarshalJSON(data []byte) error {
	var entries []Entry
	if err := json.Unmarshal(data, &entries); err != nil {
		return err
	}
	*d = *New(entries)
	return nil
}
