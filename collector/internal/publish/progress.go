package publish

import (
	"sort"
	"time"
)

// maxMarks is an hour's worth. A view older than that counts as an hour old.
const maxMarks = int(time.Hour / repairInterval)

// progress remembers how far the journal was published, and when.
type progress []mark

type mark struct {
	at        time.Time
	published uint64
}

func (p *progress) note(published uint64) {
	*p = append((*p)[max(0, len(*p)-maxMarks):], mark{time.Now(), published})
}

// at returns an index before which all had been published at t.
func (p progress) at(t time.Time) uint64 {
	later := sort.Search(len(p), func(i int) bool { return p[i].at.After(t) })
	return p[max(0, later-1)].published
}
