package events

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/mailru/easyjson/jlexer"
	"github.com/mailru/easyjson/jwriter"
)

// MaxSize is the size of the largest encoded event, in bytes.
const MaxSize = 256 << 10

// Marshal encodes e as one JSON object, as encoding/json would but faster.
func Marshal(e *Event) ([]byte, error) {
	data, err := marshal(e)
	if err != nil {
		return nil, fmt.Errorf("encode event %s: %w", e.ID, err)
	}
	if len(data) > MaxSize {
		return nil, fmt.Errorf("event %s is %d bytes, over the limit of %d", e.ID, len(data), MaxSize)
	}
	return data, nil
}

func marshal(e *Event) ([]byte, error) {
	var scratch [512]byte
	if data, ok := appendPlain(scratch[:0], e); ok {
		return bytes.Clone(data), nil
	}
	return marshalGeneral(e)
}

func marshalGeneral(e *Event) ([]byte, error) {
	var w jwriter.Writer
	(*encoded)(e).MarshalEasyJSON(&w)
	return w.BuildBytes()
}

// Unmarshal decodes and validates one event, replacing all that e held. The
// event does not refer to data afterwards.
func Unmarshal(data []byte, e *Event) error {
	*e = Event{}
	if len(data) > MaxSize {
		return fmt.Errorf("event is %d bytes, over the limit of %d", len(data), MaxSize)
	}
	if !unmarshalPlain(data, e) {
		*e = Event{}
		l := jlexer.Lexer{Data: data}
		(*encoded)(e).UnmarshalEasyJSON(&l)
		if err := l.Error(); err != nil {
			return fmt.Errorf("event is not valid JSON: %w", err)
		}
	}
	e.Time = e.Time.UTC()
	return e.Validate()
}

// The times that an event may have: those that ClickHouse can store.
var (
	minTime = time.Unix(0, 0)
	maxTime = time.Date(2262, 1, 1, 0, 0, 0, 0, time.UTC)
)

// Validate reports the first thing that makes e unfit for the record. A kind or
// a value that this release does not know is no fault.
func (e *Event) Validate() error {
	if e.V != Version {
		return fmt.Errorf("event has version %d, expected %d", e.V, Version)
	}
	if err := errors.Join(CheckSource(e.Source), checkToken("kind", string(e.Kind))); err != nil {
		return err
	}
	if e.Seq == 0 {
		return errors.New("event has no seq")
	}
	if want := appendID(make([]byte, 0, maxIDLen), e.Source, e.Epoch, e.Seq); e.ID != string(want) {
		return fmt.Errorf("event has id %.120q, expected %q", e.ID, string(want))
	}
	if !storable(e.Time) || e.Gap != nil && (!storable(e.Gap.From) || !storable(e.Gap.Until)) {
		return fmt.Errorf("event %s has a time outside the years 1970 to 2261", e.ID)
	}
	if p := e.Position; p != nil && (!within(p.Lat, 90) || !within(p.Lon, 180)) {
		return fmt.Errorf("event %s has position %v, %v, which is not on Earth", e.ID, p.Lat, p.Lon)
	}
	return nil
}

func storable(t time.Time) bool { return !t.Before(minTime) && t.Before(maxTime) }

func within(degrees, limit float64) bool { return math.Abs(degrees) <= limit }
