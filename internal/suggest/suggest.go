// Package suggest finds the word that someone probably meant.
package suggest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Hint finishes an error about an unknown word: it names the nearest known
// word, or lists them all when none is near.
func Hint(word string, known []string) string {
	known = slices.Compact(slices.Sorted(slices.Values(known)))
	word = strings.ToLower(word)
	best, bestDistance := "", max(2, len(word)/3)+1
	for _, k := range known {
		if d := levenshtein.ComputeDistance(word, strings.ToLower(k)); d < bestDistance {
			best, bestDistance = k, d
		}
	}
	if best == "" {
		return "expected one of " + strings.Join(known, ", ")
	}
	return fmt.Sprintf("did you mean %q?", best)
}
