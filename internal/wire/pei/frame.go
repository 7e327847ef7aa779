// Package pei reads the result codes of a TETRA radio's peripheral interface in
// AT mode (EN 300 392-5 clause 6), in the forms that radios in service send.
package pei

import (
	"bytes"
	"regexp"
	"strings"
)

const (
	// MaxLine is the longest line, in bytes. The longest user data has 512 digits.
	MaxLine = 2048
	// MaxListBytes is the size at which a list is cut off.
	MaxListBytes = 64 << 10
	// maxName bounds a result code's name, and so the search for its start.
	maxName = 12
)

// Names of the lines that have no "+" prefix.
const (
	OK    = "OK"
	Error = "ERROR"
	Ring  = "RING"
	// Echo is a command that the radio repeats.
	Echo = "AT"
)

// Frame is one result code, with the lines that belong to it.
type Frame struct {
	// Name is the prefix, such as "+CREG". It is empty for a line without one.
	Name string
	// Lines are as they were received, without their ends.
	Lines []string
	// Overlong marks a piece of a line that is longer than [MaxLine].
	Overlong bool
	// guessed holds the fields of a line whose prefix is damaged.
	guessed string
}

// HasData reports whether the result code is followed by a line of user data.
func (f Frame) HasData() bool { return f.Name == "+CTSDSR" || f.Name == "+CMGR" }

// Final reports whether the result code ends a command.
func (f Frame) Final() bool { return f.Name == OK || f.Name == Error || f.Name == "+CME ERROR" }

func (f Frame) isList() bool {
	switch f.Name {
	case "+CTGS", "+CNUM", "+CNUMF", "+CNUMS", "+CNUMD", "+GCLI", "+CTSP":
		return true
	}
	return false
}

// Framer cuts a byte stream into frames, wherever its reads are split.
type Framer struct {
	// Emit gets each frame, and may keep it.
	Emit func(Frame)

	line     []byte
	overlong bool
	// header waits for its user data, across any result codes in between.
	header    Frame
	list      Frame
	listBytes int
}

// Feed takes the next bytes.
func (f *Framer) Feed(data []byte) {
	for _, c := range data {
		switch c {
		case '\r', '\n':
			f.cut(len(f.line))
			f.overlong = false
			continue
		case 0x11, 0x13: // XON and XOFF, where a serial server passes them on
			continue
		case ':':
			// Noise or a lost line end must not swallow the result code after it.
			if at := f.lastPrefix(); at >= 0 && decoders[string(f.line[at:])] != nil {
				f.cut(at)
				f.overlong = false
			}
		}
		if len(f.line) == MaxLine {
			f.overlong = true
			if at := f.lastPrefix(); at > 0 {
				f.cut(at)
			} else {
				f.cut(MaxLine)
			}
		}
		f.line = append(f.line, c)
	}
}

// EndList emits the list in progress. Nothing marks the end of an unsolicited
// one, so call it when the line has been quiet for a moment.
func (f *Framer) EndList() {
	if list := f.list; list.Name != "" {
		f.list, f.listBytes = Frame{}, 0
		f.Emit(list)
	}
}

// AwaitsData reports whether a header is waiting for its user data.
func (f *Framer) AwaitsData() bool { return f.header.Name != "" }

// EndData emits a header without the user data that it is waiting for.
func (f *Framer) EndData() {
	if header := f.header; f.AwaitsData() {
		f.header = Frame{}
		f.Emit(header)
	}
}

// Flush emits all that is held, finished or not.
func (f *Framer) Flush() {
	f.Feed([]byte{'\n'})
	f.EndList()
	f.EndData()
}

func (f *Framer) lastPrefix() int {
	from := max(0, len(f.line)-maxName)
	if at := bytes.LastIndexByte(f.line[from:], '+'); at >= 0 {
		return from + at
	}
	return -1
}

// cut takes the first n bytes as a line.
func (f *Framer) cut(n int) {
	line := string(f.line[:n])
	f.line = f.line[:copy(f.line, f.line[n:])]
	if strings.Trim(line, " \t") != "" {
		f.take(line)
	}
}

func (f *Framer) take(line string) {
	name, text := split(line)
	switch {
	case f.overlong:
		f.EndList()
		f.Emit(Frame{Lines: []string{line}, Overlong: true})
		return
	case f.continuesList(name, text):
		f.list.Lines = append(f.list.Lines, line)
		f.listBytes += len(line) + len("\r\n")
		return
	}
	f.EndList()
	if name == "" && f.AwaitsData() && mostlyHex(text) {
		f.header.Lines = append(f.header.Lines, line)
		f.EndData()
		return
	}
	frame := Frame{Name: name, Lines: []string{line}}
	if decoders[name] == nil && strings.Contains(text, ",") {
		frame.guess()
	}
	switch {
	case frame.HasData():
		f.EndData()
		f.header = frame
	case frame.isList():
		f.list, f.listBytes = frame, len(line)
	default:
		f.Emit(frame)
	}
}

// shapes know the result codes that can carry an emergency by one half of their
// prefix and the form of their fields.
var shapes = []struct {
	name string
	line *regexp.Regexp
}{
	{"+CTSDSR", regexp.MustCompile(`(?:\+CTS|DSR)\D{0,5}((?:9|1[0-3]),\d*,\d?,\d+,\d,\d+(?:,\d)?)\s*$`)},
	{"+CTICN", regexp.MustCompile(`(?:\+CTI|CN)\D{0,5}(\d+(?:,\d*){12})\s*$`)},
}

func (f *Frame) guess() {
	for _, shape := range shapes {
		if m := shape.line.FindStringSubmatch(f.Lines[0]); m != nil {
			f.Name, f.guessed = shape.name, m[1]
		}
	}
}

func (f *Framer) continuesList(name, text string) bool {
	switch {
	case f.list.Name == "" || f.listBytes+len(text) > MaxListBytes:
		return false
	case name == "":
		return strings.Contains(text, ",") && (text[0] == ',' || isDigit(text[0]))
	case name == "+CTGS" && strings.HasPrefix(text, "1,"):
		// Only one group is selected, so a second one starts a new list.
		for _, line := range f.list.Lines {
			if _, row := split(line); strings.HasPrefix(row, "1,") {
				return false
			}
		}
	}
	return name == f.list.Name
}

// split gives a line's name and what follows it, without the noise around them.
func split(line string) (name, text string) {
	line = strings.TrimFunc(line, func(r rune) bool { return r <= ' ' || r == 0x7F || r == '\uFFFD' || r == '\uFEFF' })
	switch {
	case line == OK || line == Error || line == Ring:
		return line, ""
	case strings.HasPrefix(line, "AT") || strings.HasPrefix(line, "at"):
		return Echo, line
	case strings.HasPrefix(line, "+"):
		name, text, found := strings.Cut(line, ":")
		name = strings.TrimRight(name, " ")
		if found && len(name) > 1 && len(name) <= maxName && strings.Trim(name[1:], "ABCDEFGHIJKLMNOPQRSTUVWXYZ ") == "" {
			return name, strings.TrimLeft(text, " =")
		}
	}
	return "", line
}

// mostlyHex accepts user data in which a few digits were damaged.
func mostlyHex(text string) bool {
	digits := 0
	for i := range len(text) {
		if isHex(text[i]) {
			digits++
		}
	}
	return digits > 0 && 4*digits >= 3*len(text) && !strings.Contains(text, ",") && !strings.Contains(text, ": ")
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isHex(c byte) bool { return isDigit(c) || c|0x20 >= 'a' && c|0x20 <= 'f' }
