package directory

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/textfile"
)

// Limits on what is loaded.
const (
	MaxFileSize = 32 << 20 // bytes
	MaxEntries  = 500_000
	MaxNameLen  = 200 // characters
	// maxErrors is how many faults are reported at once.
	maxErrors = 20
)

// Load reads CSV files, and folders of them. The error names every row that
// could not be read, and the directory holds all the others. A warning is about
// rows that were read but may not mean what their writer thought.
func Load(paths ...string) (d *Directory, warnings []string, err error) {
	l := loader{seen: map[key]origin{}}
	for _, path := range paths {
		files, err := filesOf(path)
		if err != nil {
			l.fail(err)
		}
		for _, file := range files {
			l.readFile(file)
		}
	}
	if l.faults > maxErrors {
		l.errs = append(l.errs, fmt.Errorf("and %d more faults", l.faults-maxErrors))
	}
	return New(l.entries), l.warnings, errors.Join(l.errs...)
}

// filesOf leaves out hidden files, and those that mark a file as open in Excel.
func filesOf(path string) ([]string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return []string{path}, nil
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	var files []string
	for _, e := range entries {
		if name := e.Name(); hasExtension(name, ".csv", ".tsv", ".txt") && !e.IsDir() && name[0] != '.' && name[0] != '~' {
			files = append(files, filepath.Join(path, name))
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s: the folder has no .csv, .tsv or .txt file", path)
	}
	return files, nil
}

func hasExtension(path string, extensions ...string) bool {
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(path)))
}

// origin is where an entry was first given.
type origin struct {
	path        string
	line, index int
}

type loader struct {
	entries  []Entry
	seen     map[key]origin
	warnings []string
	errs     []error
	faults   int
}

func (l *loader) fail(err error) {
	if l.faults++; l.faults <= maxErrors {
		l.errs = append(l.errs, err)
	}
}

func (l *loader) readFile(path string) {
	if hasExtension(path, ".xlsx", ".xls", ".ods", ".numbers") {
		l.fail(fmt.Errorf("%s: a workbook cannot be read; save the sheet as CSV", path))
		return
	}
	f, err := os.Open(path)
	if err != nil {
		l.fail(err)
		return
	}
	defer f.Close()
	text, guessed, err := textfile.ReadGuessing(f, MaxFileSize)
	if err != nil {
		l.fail(fmt.Errorf("%s: %w", path, err))
		return
	}
	if guessed > 0 {
		l.warnings = append(l.warnings, fmt.Sprintf(
			`%s:%d: not UTF-8, so read as Windows-1252; if names look wrong, save the file as "CSV UTF-8"`, path, guessed))
	}
	l.read(path, string(text))
}

func (l *loader) read(path, text string) {
	columns, delimiter, headerLine, err := findHeader(text, subjectOfFile(path))
	if err != nil {
		l.fail(fmt.Errorf("%s:%d: %w", path, max(headerLine, 1), err))
		return
	}
	var twoReadings, nameless tally
	for r := range rows(text, delimiter) {
		if r.line <= headerLine || r.err == nil && columns.skips(r) {
			continue
		}
		e, err := columns.entry(r)
		switch {
		case err != nil:
		case e.Name == "" && e.Position == nil:
			nameless.add(r.line, e)
		default:
			err = l.add(e, origin{path, r.line, len(l.entries)})
		}
		if err != nil {
			l.fail(fmt.Errorf("%s:%d: %w", path, r.line, err))
		} else if e.Alias != "" {
			twoReadings.add(r.line, e)
		}
	}
	l.warn(path, nameless, "has no name")
	l.warn(path, twoReadings, "may be a TETRA SSI or the RFSI "+twoReadings.first.Alias+
		`, so the name holds for both; add a network column, or call the id column "ssi" or "rfsi"`)
}

// tally counts rows that deserve the same warning, so that it is given once.
type tally struct {
	first      Entry
	line, rows int
}

func (t *tally) add(line int, e Entry) {
	if t.rows++; t.rows == 1 {
		t.line, t.first = line, e
	}
}

func (l *loader) warn(path string, t tally, what string) {
	if t.rows > 1 {
		what += fmt.Sprintf(" (%d rows are like this)", t.rows)
	}
	if t.rows > 0 {
		l.warnings = append(l.warnings, fmt.Sprintf("%s:%d: %s %s %s", path, t.line, t.first.Type, t.first.ID, what))
	}
}

func (l *loader) add(e Entry, at origin) error {
	if first, ok := l.seen[e.key()]; ok {
		other := l.entries[first.index]
		if other.Name != e.Name {
			return fmt.Errorf("%s %s is %q here but %q at %s:%d", e.Type, e.ID, e.Name, other.Name, first.path, first.line)
		}
		if !reflect.DeepEqual(other.Position, e.Position) {
			return fmt.Errorf("cell %s has other coordinates at %s:%d", e.ID, first.path, first.line)
		}
		return nil
	}
	if len(l.entries) == MaxEntries {
		return fmt.Errorf("more than the limit of %d entries", MaxEntries)
	}
	l.seen[e.key()] = at
	l.entries = append(l.entries, e)
	return nil
}

// skips reports whether a row is no entry: a comment, a total, a second header
// row, or the header again as where files were joined.
func (l *layout) skips(r row) bool {
	first, id, name := r.cell(0), r.cell(l.id), r.cell(l.name)
	if l.name == 0 && id != "" { // a name may start with anything
		first = ""
	}
	return strings.HasPrefix(first, "#") || strings.HasPrefix(first, "```") || strings.EqualFold(first, "total") ||
		id == "" && name == "" || fold(id) == l.headers[l.id] && fold(name) == l.headers[l.name]
}

func (l *layout) entry(r row) (Entry, error) {
	if r.err != nil {
		return Entry{}, r.err
	}
	if r.width() > len(l.headers) {
		return Entry{}, fmt.Errorf("%d columns, but the header has %d; put quotes around a value that holds the delimiter",
			r.width(), len(l.headers))
	}
	s, err := l.subjectOf(r)
	if err != nil {
		return Entry{}, err
	}
	e := Entry{Type: s.typ, Name: r.cell(l.name)}
	if n := utf8.RuneCountInString(e.Name); n > MaxNameLen {
		return e, fmt.Errorf("the name has %d characters, over the limit of %d", n, MaxNameLen)
	}
	var byNetwork plan
	if e.Network, byNetwork, err = parseNetwork(r.cell(l.network)); err != nil {
		return e, err
	}
	if byNetwork != eitherPlan {
		s.plan = byNetwork
	}
	if e.ID, e.Alias, err = parseID(e.Type, r.cell(l.id), s.plan); err != nil {
		return e, err
	}
	if e.Position, err = parsePosition(r.cell(l.lat), r.cell(l.lon)); e.Type != Cell {
		e.Position = nil
	}
	return e, err
}

// subjectOf lets a list of units use its "type" column for "handheld" and the like.
func (l *layout) subjectOf(r row) (subject, error) {
	s, ok := subjectOf(fold(r.cell(l.typ)))
	switch {
	case ok && (s.typ != l.subject.typ || s.plan != eitherPlan):
		return s, nil
	case l.subject.typ != "":
		return l.subject, nil
	}
	return s, fmt.Errorf("the type is %.40q, expected unit, group, cell or status", r.cell(l.typ))
}

var (
	tetraNetwork = regexp.MustCompile(`^0*(\d{1,4})[-/ ]0*(\d{1,5})$`)
	monthLike    = regexp.MustCompile(`^(?i)(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)-\d+$`)
)

// parseNetwork returns a network as events write it. "tetra" is every TETRA
// network, which needs no name because an SSI never looks like an RFSI.
func parseNetwork(text string) (string, plan, error) {
	number := cleanNumber(text)
	switch m := tetraNetwork.FindStringSubmatch(number); {
	case m != nil:
		return m[1] + "-" + m[2], ssiPlan, nil
	case dateLike.MatchString(number) || monthLike.MatchString(number):
		return "", 0, fmt.Errorf("network %.40q looks like a date; %s", text, formatAsText)
	case strings.EqualFold(text, events.NetworkTetrapol):
		return events.NetworkTetrapol, rfsiPlan, nil
	case strings.EqualFold(text, "tetra"):
		return "", ssiPlan, nil
	case isUnset(text) || text == "*":
		return "", eitherPlan, nil
	}
	return text, eitherPlan, nil
}
