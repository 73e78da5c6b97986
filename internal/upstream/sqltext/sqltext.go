// Package sqltext says what a piece of SQL would do, from its keywords. It knows nothing of the
// database's own views, triggers and functions, so it never gives the risk of a read: that takes
// a server that refuses writes.
package sqltext

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"overslash/internal/gate/catalog"
	"overslash/permissions"
	"overslash/permissions/harm"
)

// maxText is the longest text that is read. A longer one might do anything.
const maxText = 1 << 20

// Dialect names the database that will run the text.
type Dialect string

// The dialects. Text for Any is read as each database would read it, and all readings count.
const (
	Any        Dialect = "any"
	PostgreSQL Dialect = "postgresql"
	SQLite     Dialect = "sqlite"
)

// Dialects returns every dialect.
func Dialects() []Dialect { return []Dialect{Any, PostgreSQL, SQLite} }

// syntaxes returns two for PostgreSQL and MySQL, where a setting decides what a backslash means.
func (d Dialect) syntaxes() []syntax {
	postgres := []syntax{{postgres: true, nameQuotes: `"`}, {postgres: true, backslashes: true, nameQuotes: `"`}}
	sqlite := syntax{nameQuotes: "\"`["}
	switch d {
	case PostgreSQL:
		return postgres
	case SQLite:
		return []syntax{sqlite}
	}
	return append(postgres, sqlite, syntax{mysql: true, nameQuotes: "\"`"}, syntax{mysql: true, backslashes: true, nameQuotes: "\"`"})
}

// Verdict is what a text would do. None of its words come from the text.
type Verdict struct {
	// Words name the worst things that it does, such as "Drop a table".
	Words string
	// Risk is write or delete.
	Risk     permissions.Risk
	Harm     harm.Set
	Warnings []string
	// PlainQuery is set for a single statement that only reads, and calls only built-in
	// functions that have no effect. It cannot end a transaction that it is run in.
	PlainQuery bool
	// HasPassword is set if the text should stay out of the log.
	HasPassword bool
}

// Judge returns what text would do.
func Judge(text string, dialect Dialect) Verdict {
	if len(text) > maxText {
		return verdictOf([]effect{tooLong}, 1)
	}
	var effects []effect
	count := 0
	for _, syntax := range dialect.syntaxes() {
		statements := syntax.statements(text)
		count = max(count, len(statements))
		for _, s := range statements {
			for _, e := range s.effects() {
				if !slices.Contains(effects, e) {
					effects = append(effects, e)
				}
			}
		}
	}
	if len(effects) == 0 {
		effects = []effect{unknown}
	}
	return verdictOf(effects, count)
}

// maxNamed is how many effects a verdict's words name.
const maxNamed = 3

func verdictOf(effects []effect, statements int) Verdict {
	v := Verdict{
		Risk: permissions.Write, HasPassword: slices.Contains(effects, setsPassword),
		PlainQuery: statements == 1 && slices.Equal(effects, []effect{reads}),
	}
	slices.SortStableFunc(effects, func(a, b effect) int { return cmp.Compare(b.weight(), a.weight()) })
	var words []string
	for i, e := range effects {
		if v.Harm |= e.harm; e.risk == permissions.Delete {
			v.Risk = e.risk
		}
		if e.warning != "" && !slices.Contains(v.Warnings, e.warning) {
			v.Warnings = append(v.Warnings, e.warning)
		}
		if i == 0 || i < maxNamed && e != reads && e != transaction {
			words = append(words, e.words)
		}
	}
	v.Words = strings.Join(words, ", ")
	if v.Words = strings.ToUpper(v.Words[:1]) + v.Words[1:]; statements > 1 {
		v.Words += fmt.Sprintf(" (%d statements)", statements)
	}
	return v
}

// Apply gives an action's copy this verdict on the SQL in its parameter param: the risk, the harm,
// the summary and the warnings. The caller then restores whatever the config has set.
func (v Verdict) Apply(a *catalog.Action, param string) {
	a.Risk, a.Traits.Harm = v.Risk, v.Harm
	a.Presentation.Risks = slices.Concat(a.Presentation.Risks, v.Warnings)
	if a.Presentation.Summary = v.Words; !v.HasPassword {
		a.Presentation.Summary += ": {" + param + "}"
	}
}
