package suggest

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// IsSlip reports whether name is within two keystrokes of a known one.
func IsSlip(name string, known []string) bool {
	name = strings.ToLower(name[:min(len(name), longestName)])
	return slices.ContainsFunc(known, func(k string) bool {
		return levenshtein.ComputeDistance(name, strings.ToLower(k)) <= min(2, len(k)/2) && len(name) > 3
	})
}
