package bus

import "github.com/cchmon/cchmon/events"

// RepairSubject is where ingest asks a source's collector to publish events
// again. Requests are core NATS messages without a reply: ingest repeats one
// until the hole is filled, or a gap event declares it lost.
func RepairSubject(source string) string { return "cchmon.repair." + source }

// MaxRepairRanges is the most ranges that one request holds.
const MaxRepairRanges = 256

// RepairRequest is the JSON body of a message on [RepairSubject].
type RepairRequest struct {
	Epoch  events.Epoch `json:"epoch"`
	Ranges []Range      `json:"ranges"`
}

// Range is a run of sequence numbers, both ends included.
type Range struct {
	First uint64 `json:"first"`
	Last  uint64 `json:"last"`
}
