package native

import (
	"bytes"
	"reflect"
	"testing"
	"time"
)

type sample struct {
	at      time.Time
	word    string
	texts   []string
	number  *int
	details map[string]string
}

var sampleColumns = Table[sample]{
	Time("at", func(s *sample) *time.Time { return &s.at }),
	Dictionary("word", func(s *sample) *string { return &s.word }),
	Array("texts", func(s *sample) *[]string { return &s.texts }, String("", Self[string])),
	Nullable("number", func(s *sample) **int { return &s.number }, Int32("", Self[int])),
	Map("details", func(s *sample) *map[string]string { return &s.details }),
}

func readSamples(data []byte) (all []*sample, err error) {
	err = sampleColumns.Read(bytes.NewReader(data), func(rows []*sample) error {
		for _, row := range rows {
			all = append(all, new(*row))
		}
		return nil
	})
	return all, err
}

func FuzzRead(f *testing.F) {
	usual := maxLength
	maxLength = 1 << 10
	f.Cleanup(func() { maxLength = usual })
	seed, err := sampleColumns.Append(nil, []*sample{
		{at: time.Unix(1, 0)}, {time.Unix(2, 0), "a", []string{"b", ""}, new(-7), map[string]string{"c": "d"}},
	})
	if rows, readErr := readSamples(seed); err != nil || len(rows) != 2 {
		f.Fatal(err, readErr)
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		rows, err := readSamples(data)
		if err != nil || uint64(len(rows)) >= maxLength {
			return
		}
		written, err := sampleColumns.Append(nil, rows)
		if again, readErr := readSamples(written); err != nil || readErr != nil || !reflect.DeepEqual(rows, again) {
			t.Errorf("the rows changed on their way back: %v, %v", err, readErr)
		}
	})
}
