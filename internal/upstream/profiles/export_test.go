package profiles

import "slices"

// Known returns every parameter that the profile has thought of for the tool.
func (t *Tool) Known() []string { return slices.Compact(slices.Sorted(slices.Values(t.known))) }
