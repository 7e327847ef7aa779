package feed

// Memory is the least number of events that a follower remembers having given.
const Memory = 50_000

// recent is a set that forgets its older half when it is full.
type recent struct{ young, old map[string]struct{} }

// add reports whether id is new.
func (r *recent) add(id string) bool {
	_, young := r.young[id]
	if _, old := r.old[id]; young || old {
		return false
	}
	if r.young == nil || len(r.young) >= Memory {
		r.young, r.old = map[string]struct{}{}, r.young
	}
	r.young[id] = struct{}{}
	return true
}
