package feed

import "hash/maphash"

// Memory is the least number of events that a follower remembers having given.
const Memory = 50_000

// recent is a set that forgets its older half when it is full. It holds hashes,
// since a server has a set for each client. One new ID in 10^14 is mistaken.
type recent struct {
	seed       maphash.Seed
	young, old map[uint64]struct{}
}

// add reports whether id is new.
func (r *recent) add(id string) bool {
	if r.young == nil {
		r.seed, r.young = maphash.MakeSeed(), map[uint64]struct{}{}
	}
	key := maphash.String(r.seed, id)
	_, young := r.young[key]
	if _, old := r.old[key]; young || old {
		return false
	}
	if len(r.young) >= Memory {
		r.young, r.old = map[uint64]struct{}{}, r.young
	}
	r.young[key] = struct{}{}
	return true
}
