package config

import (
	"fmt"
	"time"
)

// Within reports a setting that is out of its range.
func Within[T int | time.Duration](key string, value, least, most T) error {
	if value < least || value > most {
		return fmt.Errorf("%s: %v, expected %v to %v", key, value, least, most)
	}
	return nil
}
