package network

import (
	"encoding/binary"
	"encoding/hex"
)

// hash is FNV-1a, which hash/fnv offers only with allocations.
type hash uint64

const fnvPrime = 1099511628211

func newHash() hash { return 14695981039346656037 }

func (h hash) text(s string) hash {
	for i := range len(s) {
		h = (h ^ hash(s[i])) * fnvPrime
	}
	return (h ^ 0xFF) * fnvPrime
}

func (h hash) word(v uint64) hash {
	for range 8 {
		h, v = (h^hash(v&0xFF))*fnvPrime, v>>8
	}
	return h
}

func (h hash) String() string {
	var octets [8]byte
	var digits [16]byte
	binary.BigEndian.PutUint64(octets[:], uint64(h))
	hex.Encode(digits[:], octets[:])
	return string(digits[:])
}
