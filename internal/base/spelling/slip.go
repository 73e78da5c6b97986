package spelling

import (
	"slices"
	"strings"
)

// IsSlip reports whether name is within two keystrokes of a known one.
func IsSlip(name string, known []string) bool {
	name = strings.ToLower(name[:min(len(name), longestName)])
	return slices.ContainsFunc(known, func(k string) bool {
		return edits(name, k) <= min(2, len(k)/2) && len(name) > 3
	})
}
