package permissions

import "overslash/permissions/internal/matching"

// The property and fuzz tests hold these to each other.

func (p Pattern) Blocks(k Key) bool           { return p.forbids(&k) > matching.No }
func (p Pattern) Refuses(k Key) bool          { return p.forbids(&k) == matching.Yes }
func (p Pattern) Contains(other Pattern) bool { return p.contains(other) }
