package bus

import "github.com/cchmon/cchmon/events"

// RepairSubject is where ingest asks a source's collector to publish events
// again. Requests are core NATS messages without a reply: ingest repeats one
// until the hole is filled, or a gap event declares it lost.
func RepairSubject(source string) string { return "cchmon.repair." + source }

// MaxRepairRanges is the most ranges that one request holds, and the most epochs
// in its survey.
const MaxRepairRanges = 256

// RepairRequest is the JSON body of a message on [RepairSubject].
type RepairRequest struct {
	Epoch  events.Epoch `json:"epoch,omitempty"`
	Ranges []Range      `json:"ranges,omitempty"`
	// LagMillis is how old ingest's view of the stream is. What was published
	// since may be on its way to the store, and is not sent again.
	LagMillis uint32 `json:"lag_ms,omitempty"`
	// Survey, unless empty, takes the place of the others. It has the highest
	// number stored of each of the source's epochs, or of the highest epochs if
	// it is full. A lost end leaves no hole, so the collector answers with the
	// last event of any epoch that goes further, and then there is one.
	Survey map[events.Epoch]uint64 `json:"survey,omitempty"`
}

// Range is a run of sequence numbers, both ends included.
type Range struct {
	First uint64 `json:"first"`
	Last  uint64 `json:"last"`
}
