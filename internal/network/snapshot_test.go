package network

import (
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
)

// FuzzDecode goes in below the checksum, which would turn every mutation away.
func FuzzDecode(f *testing.F) {
	fold := New(nil)
	for _, kind := range Kinds() {
		fold.Apply(&events.Event{
			Source: "a", Time: time.Unix(0, 0), Kind: kind, Cell: "1-2-3", Unit: "4", State: events.StateStart,
			Entries: []events.Entry{{ID: 5}},
		})
		f.Add(fold.encode())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if restored, err := decode(data, nil); (restored == nil) == (err == nil) {
			t.Fatalf("decode gave %v, %v", restored, err)
		}
	})
}
