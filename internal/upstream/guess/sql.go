package guess

import (
	"cmp"
	"slices"
	"strings"

	"overslash/internal/gate/catalog"
	"overslash/internal/gate/preview"
	"overslash/internal/upstream/sqltext"
	"overslash/permissions"
	"overslash/permissions/harm"
)

// holdsSQL goes by what is said of a parameter, or else of its tool.
func (t Tool) holdsSQL(p param) bool {
	return p.name.last() == "sql" ||
		vocabulary(" query statement ").has(p.name.last()) && slices.Concat(p.name, p.description, wordsOf(t.Name), wordsOf(t.Description)).any(" sql ddl ")
}

// fitSQL shows what a call's statement would do. We do not know what the tool does with it, so
// the action keeps its risk.
func (g *guesser) fitSQL(a *catalog.Action, args []argument) {
	args = slices.DeleteFunc(slices.Clone(args), func(arg argument) bool { return arg.Value[0] != '"' || !g.holdsSQL(arg.param) })
	if len(args) != 1 { // of several, there is no telling which one runs
		return
	}
	verdict := sqltext.Judge(args[0].asText(), sqltext.Any)
	a.Traits.Harm, a.Traits.LikelyReads = a.Traits.Harm|harm.Unknown|verdict.Harm&^harm.Reads, nil
	a.Presentation.Title = cmp.Or(a.Presentation.Title, a.Name) + " (" + strings.ToLower(verdict.Words[:1]) + verdict.Words[1:] + ")"
	if at := slices.Index(a.Presentation.Subjects, preview.Subject{Path: args[0].Name}); at >= 0 && verdict.HasPassword {
		a.Presentation.Subjects[at].Withheld = true
	}
	a.Presentation.Risks = slices.DeleteFunc(slices.Clone(a.Presentation.Risks), func(w string) bool { return w == reads.warning })
	warn(a, verdict.Warnings...)
	switch {
	case g.Configured, a.Presentation.ShownRisk == permissions.Delete:
	case verdict.PlainQuery:
		a.Presentation.ShownRisk = permissions.Read
		warn(a, "This looks like a read, by its SQL. Its server does not promise that")
	default:
		a.Presentation.ShownRisk = verdict.Risk
	}
}
