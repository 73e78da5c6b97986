package guess

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"overslash/internal/gate/catalog"
	"overslash/permissions"
	"overslash/permissions/harm"
)

// What a call does may depend on its arguments more than on its tool's name.

// isSelector reports whether a parameter chooses among a tool's operations.
func isSelector(name words) bool {
	return len(name) == 1 && vocabulary(" action method operation op ").has(name[0]) || slices.Equal(name, words{"http", "method"})
}

// effectOf goes by an argument such as {"action": "delete"}, unless the name says worse.
func (g *guesser) effectOf(args []argument) effect {
	e := g.effect
	given := params{}
	for _, arg := range args {
		given[arg.Name] = arg.param
	}
	// The schema may lack these arguments, or be unknown.
	if e == reads && given.leadsOut() || (e == reads || e == changes) && g.takesCode(given) {
		e = effect{}
	}
	for _, arg := range args {
		if !isSelector(arg.name) || e.risk == permissions.Delete {
			continue
		}
		chosen := Tool{Name: arg.asText(), API: arg.name.last() == "method"}
		switch own := chosen.effect(chosen.verbAndObject(), g.params); {
		case own.risk == permissions.Delete, own.harm.Has(harm.Publishes):
			e = own
		case e.risk == permissions.Read && own.risk != permissions.Read, e == changes && own.risk == "":
			e = effect{}
		}
	}
	return e
}

// forceFlags make a call do more than it would, when they are on.
const forceFlags vocabulary = " force recursive permanent permanently hard cascade overwrite replace purge delete deleted remove drop prune "

// fitForce keeps a forced call from seeming mild, and from the rules for the plain one.
func (g *guesser) fitForce(a *catalog.Action, args []argument) {
	for _, arg := range args {
		if !forceFlags.has(arg.name.first()) || string(arg.Value) != "true" && arg.asText() != "true" {
			continue
		}
		if a.Traits.LikelyReads != nil && arg.name.first() == "recursive" {
			continue
		}
		a.Traits.Harm, a.Traits.LikelyReads = a.Traits.Harm|harm.Unknown|harm.Destroys, nil
		if !g.Configured {
			a.Presentation.ShownRisk = permissions.Delete
			a.Presentation.Risks = slices.DeleteFunc(slices.Clone(a.Presentation.Risks), func(w string) bool { return w == reads.warning || w == changes.warning })
			warn(a, "It has "+arg.name.first()+" turned on, so it may overwrite or delete things")
		}
		return
	}
}

// fitFile tells writing a new file from overwriting one. It reports whether the call is either.
func (g *guesser) fitFile(a *catalog.Action, e effect, args []argument) bool {
	writes := vocabulary(" write save ").has(g.name.verb) || g.name.verb == "create" && g.name.after.last() == "file"
	if !g.Local || !writes || e != changes || g.Configured || g.risk != permissions.Delete {
		return false
	}
	scope := a.Scope.OrUsual(a.Declared)
	files := slices.DeleteFunc(slices.Clone(args), func(arg argument) bool {
		return cmp.Or(scope[arg.Name], a.Traits.Guessed[arg.Name]) != permissions.Path
	})
	if len(files) == 0 {
		return false
	}
	if a.Traits.Harm |= harm.Changes; len(files) > 1 || !IsNewFile(files[0].asText()) {
		warn(a, "This may overwrite a file")
		return true
	}
	a.Presentation.Title, a.Presentation.ShownRisk = cmp.Or(a.Presentation.Title, a.Name)+" (new file)", permissions.Write
	return true
}

// IsNewFile reports whether nothing has the name path. Its folder must exist, since a server in
// a container has folders that we cannot see.
func IsNewFile(path string) bool {
	if !filepath.IsAbs(path) || filepath.Clean(path) != path {
		return false
	}
	_, folderErr := os.Stat(filepath.Dir(path))
	_, err := os.Lstat(path)
	return folderErr == nil && errors.Is(err, fs.ErrNotExist)
}
