package directory

import (
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"regexp"
	"strings"
)

// maxTitleRows is how many rows may stand above the header.
const maxTitleRows = 20

// row is a record of a file, or why it could not be read.
type row struct {
	line  int
	cells []string
	err   error
}

func (r row) cell(i int) string {
	if i == absent || i >= len(r.cells) {
		return ""
	}
	return cleanName(r.cells[i])
}

// width is the number of cells up to the last one that holds anything.
func (r row) width() int {
	n := len(r.cells)
	for n > 0 && r.cell(n-1) == "" {
		n--
	}
	return n
}

func newCSVReader(text string, delimiter rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	return r
}

var errQuote = errors.New(`a quote is not closed, or text follows it; write a quote inside quotes as ""`)

// rows gives the records that are not empty.
func rows(text string, delimiter rune) iter.Seq[row] {
	return func(yield func(row) bool) {
		records := newCSVReader(text, delimiter)
		for {
			start := records.InputOffset()
			cells, err := records.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			r := row{cells: cells}
			if bad, ok := errors.AsType[*csv.ParseError](err); ok {
				r = reread(text[start:records.InputOffset()], delimiter, bad)
			} else {
				r.line, _ = records.FieldPos(0)
			}
			if (r.err != nil || r.width() > 0) && !yield(r) {
				return
			}
		}
	}
}

// reread accepts the quotes that a person types inside a name. Reading a whole
// file that loosely would let one open quote swallow the rows below it.
func reread(record string, delimiter rune, bad *csv.ParseError) row {
	loose := newCSVReader(record, delimiter)
	loose.LazyQuotes = true
	cells, err := loose.Read()
	if err != nil || !errors.Is(bad, csv.ErrBareQuote) {
		return row{line: bad.StartLine, err: errQuote}
	}
	return row{line: bad.StartLine, cells: cells}
}

var sepLine = regexp.MustCompile(`^(?i)"?sep=([,;|:~^\t])"?[,;\t ]*\n`)

// findHeader tries each delimiter until one gives a header, and returns that
// header's line. An error without a line concerns the whole file.
func findHeader(text string, file subject) (l *layout, delimiter rune, line int, err error) {
	delimiters := ",;\t|"
	if m := sepLine.FindStringSubmatch(text); m != nil {
		delimiters = m[1] + delimiters
	}
	err = errNoHeader
	for _, delimiter := range delimiters {
		tried := 0
		for r := range rows(text, delimiter) {
			l, why := readHeader(r.cells, file)
			if why == nil {
				return l, delimiter, r.line, nil
			}
			if !errors.Is(why, errNoHeader) && line == 0 {
				line, err = r.line, why
			}
			if tried++; tried > maxTitleRows {
				break
			}
		}
	}
	return nil, 0, line, err
}
