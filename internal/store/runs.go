package store

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// Run is a range of sequence numbers, both ends included.
type Run struct {
	First uint64 `json:"first"`
	Last  uint64 `json:"last"`
}

// Runs is a set of sequence numbers, as runs in order that do not touch.
type Runs []Run

// Add puts first to last in the set.
func (rs *Runs) Add(first, last uint64) {
	if first == 0 || last < first {
		return
	}
	all := *rs
	if n := len(all); n > 0 && all[n-1].Last == first-1 {
		all[n-1].Last = last
		return
	}
	from := sort.Search(len(all), func(i int) bool { return all[i].Last >= first-1 })
	to := sort.Search(len(all), func(i int) bool { return all[i].First-1 > last })
	if from < to {
		first, last = min(first, all[from].First), max(last, all[to-1].Last)
	}
	*rs = slices.Replace(all, from, to, Run{first, last})
}

// Has reports whether seq is in the set.
func (rs Runs) Has(seq uint64) bool {
	i := sort.Search(len(rs), func(i int) bool { return rs[i].Last >= seq })
	return i < len(rs) && rs[i].First <= seq
}

// Last returns the highest number, or 0 for the empty set.
func (rs Runs) Last() uint64 {
	if len(rs) == 0 {
		return 0
	}
	return rs[len(rs)-1].Last
}

// Count returns the size of the set.
func (rs Runs) Count() (n uint64) {
	for _, r := range rs {
		n += r.Last - r.First + 1
	}
	return n
}

// Minus returns the numbers that are not in others.
func (rs Runs) Minus(others Runs) (left Runs) {
	for _, r := range rs {
		for len(others) > 0 && others[0].Last < r.First {
			others = others[1:]
		}
		for _, o := range others {
			if o.First > r.Last {
				break
			}
			left.Add(r.First, o.First-1)
			if r.First = o.Last + 1; o.Last == math.MaxUint64 {
				return left
			}
		}
		left.Add(r.First, r.Last)
	}
	return left
}

// Union returns the numbers that are in either set. It takes any runs as others.
func (rs Runs) Union(others Runs) (all Runs) {
	both := slices.Concat(rs, others)
	slices.SortFunc(both, func(a, b Run) int { return cmp.Compare(a.First, b.First) })
	for _, r := range both {
		all.Add(r.First, r.Last)
	}
	return all
}

// UpTo returns the set of 1 to last.
func UpTo(last uint64) (rs Runs) {
	rs.Add(1, last)
	return rs
}
