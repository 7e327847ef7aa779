//go:build !linux

package chdb

// yieldThread does nothing where a priority belongs to the whole process.
func yieldThread() {}
