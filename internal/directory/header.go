package directory

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// subject is what a word says about the rows that it heads or marks.
type subject struct {
	typ  Type
	plan plan
}

// subjects are the words for a type, in a type column, a header or a file's name.
var subjects = map[string]subject{
	"unit": {typ: Unit}, "radio": {typ: Unit}, "terminal": {typ: Unit}, "subscriber": {typ: Unit},
	"rfsi": {Unit, rfsiPlan}, "ssi": {Unit, ssiPlan}, "issi": {Unit, ssiPlan},
	"group": {typ: Group}, "talkgroup": {typ: Group}, "tg": {typ: Group}, "tkg": {typ: Group},
	"og": {typ: Group}, "gssi": {typ: Group},
	"cell": {typ: Cell}, "site": {typ: Cell}, "basestation": {typ: Cell},
	"status": {typ: Status}, "statuses": {typ: Status}, "statuscode": {typ: Status},
}

func subjectOf(word string) (subject, bool) {
	s, ok := subjects[word]
	if !ok {
		s, ok = subjects[strings.TrimSuffix(word, "s")]
	}
	return s, ok
}

// subjectOfFile finds the one type that a name such as "Fire units 2026.csv" gives.
func subjectOfFile(path string) subject {
	var found subject
	base := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	for _, word := range strings.FieldsFunc(strings.ToLower(base), func(r rune) bool { return !unicode.IsLetter(r) }) {
		s, ok := subjectOf(word)
		if ok && found.typ != "" && found.typ != s.typ {
			return subject{}
		}
		if ok {
			found = subject{s.typ, max(s.plan, found.plan)}
		}
	}
	return found
}

// fold reduces a header to its letters, without accents or a remark in brackets.
func fold(header string) string {
	if i := strings.IndexAny(header, "(["); i > 0 {
		header = header[:i]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(header))
}

// Headers of each column, the preferred first.
var (
	typeHeaders    = []string{"type", "kind", "typ", "category"}
	idHeaders      = []string{"id", "identifier", "identity", "code", "number", "address"}
	nameHeaders    = []string{"name", "nom", "nombre", "label", "alias", "callsign", "meaning", "text", "description"}
	networkHeaders = []string{"network", "net", "reseau", "netz"}
	latHeaders     = []string{"latitude", "lat"}
	lonHeaders     = []string{"longitude", "lon", "lng", "long"}
)

// absent is the place of a column that a file does not have.
const absent = -1

// layout says where a file has each column.
type layout struct {
	headers                          []string
	typ, id, name, network, lat, lon int
	// subject holds for rows that do not give their own type.
	subject subject
}

var errNoHeader = errors.New(`no header row with an id column and a name column, such as "type,id,name"`)

// readHeader returns errNoHeader for a row that is not the header.
func readHeader(row []string, file subject) (*layout, error) {
	l := &layout{subject: file, headers: foldAll(row)}
	l.typ, l.network = l.column(typeHeaders), l.column(networkHeaders)
	l.lat, l.lon = l.column(latHeaders), l.column(lonHeaders)
	if err := l.findID(); err != nil {
		return nil, err
	}
	l.name = l.findName()
	if l.typ == absent && l.subject.typ == "" {
		return nil, errors.New("cannot tell what the rows are: add a type column, " +
			"or call the file units.csv, groups.csv, cells.csv or statuses.csv")
	}
	for _, i := range []int{l.typ, l.id, l.name, l.network, l.lat, l.lon} {
		if i != absent && slices.Contains(l.headers[i+1:], l.headers[i]) {
			return nil, fmt.Errorf("two columns are called %q; rename one", l.headers[i])
		}
	}
	return l, nil
}

func foldAll(row []string) []string {
	folded := make([]string, len(row))
	for i, cell := range row {
		folded[i] = fold(cell)
	}
	return folded
}

func (l *layout) column(names []string) int {
	for _, name := range names {
		if i := slices.Index(l.headers, name); i != absent {
			return i
		}
	}
	return absent
}

// typedID reads a header such as "RFSI", "Unit ID" or "status code".
func typedID(header string) (subject, bool) {
	for _, suffix := range idHeaders {
		if s, ok := subjectOf(strings.TrimSuffix(header, suffix)); ok {
			return s, true
		}
	}
	return subject{}, false
}

// idRank says how surely a header marks the id, from 0 for not at all. A list of
// units may well have a "group", a "status" or a street "address" too.
func (l *layout) idRank(header string) int {
	s, typed := typedID(header)
	_, bare := subjectOf(header)
	fits := typed && (l.subject.typ == "" || l.subject.typ == s.typ)
	switch {
	case fits && (s.plan != eitherPlan || header == "gssi"):
		return 7
	case header == "id":
		return 6
	case fits && !bare:
		return 5
	case header == "address":
		return 1
	case slices.Contains(idHeaders, header):
		return 4
	case fits:
		return 3
	case typed:
		return 2
	}
	return 0
}

func (l *layout) findID() error {
	best, tied := 0, absent
	for i, header := range l.headers {
		if rank := l.idRank(header); rank > best {
			l.id, best, tied = i, rank, absent
		} else if rank == best {
			tied = i
		}
	}
	if best == 0 || l.findName() == absent {
		return errNoHeader
	}
	if tied != absent && tied != l.findName() {
		return fmt.Errorf("both %q and %q could hold the id; keep one of them", l.headers[l.id], l.headers[tied])
	}
	if s, ok := typedID(l.headers[l.id]); ok && (s.typ != l.subject.typ || s.plan != eitherPlan) {
		l.subject = s
	}
	return nil
}

// findName also takes "Unit name", and the "Site" of "Cell ID, Site".
func (l *layout) findName() int {
	if i := slices.Index(l.headers, "name"); i != absent {
		return i
	}
	own := l.subject.typ
	if s, ok := typedID(l.headers[l.id]); ok {
		own = s.typ
	}
	for i, header := range l.headers {
		word, named := strings.CutSuffix(header, "name")
		if s, ok := subjectOf(word); named && ok && s.typ == own {
			return i
		}
	}
	if i := l.column(nameHeaders); i != absent {
		return i
	}
	for i, header := range l.headers {
		if s, ok := subjectOf(header); ok && i != l.id && s == (subject{typ: own}) {
			return i
		}
	}
	return absent
}
