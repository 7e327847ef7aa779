package query

// SetLimits lets a short log reach what takes a long one.
func (r *Reader) SetLimits(correction int64, checkpointEvents int) {
	r.maxCorrection, r.checkpointEvents = correction, checkpointEvents
}

// SetExactValues lowers [MaxExactValues].
func (r *Reader) SetExactValues(most int64) { r.maxExactValues = most }

// Checkpoints counts those that the reader holds.
func (r *Reader) Checkpoints() int { return len(r.checkpoints.list) }
