// Package chaos tests the built programs, as separate processes, under the faults
// that docs/guarantees.md lists. It runs on Linux only. "make chaos" runs it for
// longer, with faults that overlap.
package chaos
