package pei

import (
	"slices"
	"time"

	wire "github.com/cchmon/cchmon/internal/wire/pei"
)

const (
	// A polled level is recorded when it has moved by levelStep dB, or else
	// after levelInterval.
	levelStep     = 6
	levelInterval = 5 * time.Minute
	// maxProfiles bounds the rows that are kept between two answers.
	maxProfiles = 512
)

// knowledge is what the radio has answered since the last start-up. It keeps
// unchanged answers out of the record, and shows when the radio has restarted.
type knowledge struct {
	// results are by command, and answers by result code.
	results map[string]string
	answers map[string][]string
	mode    *int
	dbm     int
	dbmAt   time.Time
	// listed collects the answer to askRouting. Confirmed are the routes that
	// an earlier answer showed.
	listed    []wire.Profile
	confirmed []route
	// echoIsOff is set once a command after echoOff has had no echo.
	echoIsOff bool
}

func newKnowledge() knowledge {
	return knowledge{results: map[string]string{}, answers: map[string][]string{}}
}

// changed reports whether m says something new.
func (k *knowledge) changed(now time.Time, m *message) bool {
	if level, ok := m.result.(wire.Signal); ok && m.err == nil {
		if max(level.DBm-k.dbm, k.dbm-level.DBm) < levelStep && now.Sub(k.dbmAt) < levelInterval {
			return false
		}
		k.dbm, k.dbmAt = level.DBm, now
		return true
	}
	if m.result == nil {
		return true
	}
	if slices.Equal(k.answers[m.Name], m.Lines) {
		return false
	}
	k.answers[m.Name] = m.Lines
	if m.Name == "+CREG" { // the radio may have left the cell and come back
		delete(k.answers, "+CTBCT")
	}
	return true
}

func (k *knowledge) modeChanged(mode int) bool {
	changed := k.mode != nil && *k.mode != mode
	k.mode = &mode
	return changed
}

// restarted judges an answered command, and says what shows that the radio has
// forgotten its settings, if anything does.
func (k *knowledge) restarted(c command, result string, echoed bool, routes []route) string {
	listed := k.listed
	k.listed = nil
	if echoed && k.echoIsOff {
		return "echo_returned"
	}
	if !echoed && c.text != echoOff && result == resultOK && k.results[echoOff] == resultOK {
		k.echoIsOff = true
	}
	if c.text != askRouting || result != resultOK {
		return ""
	}
	if slices.ContainsFunc(k.confirmed, func(r route) bool { return !r.listedIn(listed) }) {
		return "routing_lost"
	}
	k.confirmed = slices.DeleteFunc(slices.Clone(routes), func(r route) bool { return !r.listedIn(listed) })
	return ""
}
