package permissions

import "strings"

// Change says how a rule that format 1 stored, with no kind, matches differently today.
// meant is the same pattern, normalised afresh. It is empty if nothing has changed.
func (p Pattern) Change(meant Pattern, deny bool) string {
	commands := meant.kind == Command && !strings.HasPrefix(p.arg[0], "> ") && !strings.HasPrefix(p.arg[0], "< ")
	switch respelled := meant.String() != p.String(); {
	case p.kind != "" || p.arg.IsAnything():
		return ""
	case deny && respelled:
		return "it is now also read as " + meant.String()
	case deny && commands:
		return "it now also stops that command with its options in another order or place, and holds what it cannot read"
	case deny && meant.kind != Host && meant.kind != Email:
		return "it now also stops the commands, searches and other parameters that name such a path, and holds what it cannot read"
	case deny:
		return ""
	case respelled, !commands && len(meant.variants(meant.kind)) > len(p.variants(meant.kind)), len(meant.variants(meant.kind)) > 2:
		return "it matches only as it is written. Added again, it would be read as: " + meant.describe()
	case !p.appliesTo(Command):
		return "it no longer covers shell commands, only values of its own kind"
	case commands && p.arg.HasWildcardInPath():
		return "a * inside a path or a URL no longer covers further arguments, nor .."
	case commands && len(p.variants(Command)) > 1:
		return "it now also covers that command with no arguments"
	}
	return ""
}
