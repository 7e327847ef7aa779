// Package events is the vocabulary of cchmon: what a collector observes, how
// it is encoded, and on which NATS subjects it travels.
//
// An [Event] is an immutable observation by one source. It carries the bytes
// that it came from, and its identity and time are given once, at capture.
// Delivery is at least once, so a consumer drops events whose ID it has seen.
// Later releases may add kinds, fields and values; a consumer ignores those
// that it does not know.
package events
