package query

// SetLimits lets a short log reach what takes a long one.
func (r *Reader) SetLimits(correction int64, checkpointEvents int) {
	r.maxCorrection, r.checkpointEvents = correction, checkpointEvents
}

// WithExactValues returns another reader of the store, with a lower [MaxExactValues].
func (r *Reader) WithExactValues(most int64) *Reader {
	other := New(r.store, r.opts)
	other.maxExactValues = most
	return other
}

// Checkpoints counts those that the reader holds.
func (r *Reader) Checkpoints() int { return len(r.checkpoints.list) }
