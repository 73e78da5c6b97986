package permissions

// The property and fuzz tests hold these to each other.

func (p Pattern) Blocks(k Key) bool           { return p.forbids(&k) > no }
func (p Pattern) Refuses(k Key) bool          { return p.forbids(&k) == yes }
func (p Pattern) Contains(other Pattern) bool { return p.contains(other) }
