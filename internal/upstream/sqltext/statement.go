package sqltext

import (
	"slices"

	"overslash/permissions/harm"
)

// effects returns all that a statement does. It looks for a write at every word, since one may
// stand inside a WITH, after EXPLAIN ANALYZE or, in SQL Server, after another with no semicolon.
func (s statement) effects() []effect {
	first := max(0, slices.IndexFunc(s, func(t token) bool { return !t.is("(") }))
	verb := s[first]
	var found []effect
	if e, known := verbs[verb.text]; known && verb.kind == word {
		found = append(found, e)
	} else if _, writes := s.writeAt(first); !writes {
		found = append(found, unknown)
	}
	for i := range s {
		if e, ok := s.nameAt(i); ok {
			found = append(found, e)
		}
	}
	if verb.is("explain") && !slices.ContainsFunc(s, func(t token) bool { return t.text == "analyze" || t.text == "analyse" }) {
		return found // it only plans
	}
	if verb.is("grant", "revoke") {
		return append(found, grants) // the verbs in it name privileges
	}
	return append(found, s.writes()...)
}

// writes returns the effect of each keyword that changes something.
func (s statement) writes() (found []effect) {
	// group is what lies between two parentheses. write is the place in found of its UPDATE or
	// DELETE, or 0, and where is set once that one's WHERE has begun.
	type group struct {
		write int
		where bool
	}
	groups := []group{{}}
	for i, t := range s {
		g := &groups[len(groups)-1]
		e, writes := s.writeAt(i)
		switch {
		case writes:
			if found, *g = append(found, e), (group{}); e == updatesAll || e == deletesAll {
				g.write = len(found)
			}
		case t.is("(") && g.where:
			groups = append(groups, *g)
		case t.is("("):
			groups = append(groups, group{})
		case t.is(")") && len(groups) > 1:
			groups = groups[:len(groups)-1]
		case t.is("where"):
			g.where = g.write > 0
		case t.is("returning") || t.is("select") && !g.where:
			*g = group{}
		case g.where && t.isName() && !t.is("true", "not", "and", "or", "is", "null"): // WHERE 1=1 limits nothing
			found[g.write-1] = limited(found[g.write-1])
		}
	}
	return found
}

// limited returns what a write does once a WHERE clause limits it.
func limited(e effect) effect {
	switch e {
	case updatesAll:
		return updates
	case deletesAll:
		return deletes
	}
	return e
}

// writeAt returns the change that the token at i begins, if it begins one.
func (s statement) writeAt(i int) (effect, bool) {
	before, t, after := s.at(i-1), s[i], s.at(i+1)
	if t.kind != word || before.is(".") || before.is("as") && s[0].is("select") {
		return effect{}, false // a column, or its label
	}
	switch t.text {
	case "insert":
		return inserts, !after.is("(")
	case "replace":
		return replaces, before.is("or") && !s.at(i-2).is("create") || after.is("into")
	case "overwrite":
		return replaces, before.is("insert")
	case "update":
		if before.is("do", "then") || before.is("key") && s.at(i-2).is("duplicate") {
			return replaces, true
		}
		return updatesAll, !before.is("for", "key") && !s.namesEvent(i)
	case "delete":
		if before.is("then") {
			return deletes, true
		}
		return deletesAll, !s.namesEvent(i)
	case "truncate":
		return truncates, !after.is("(")
	case "drop":
		object, _ := s.objectAfter(i)
		return drops(object), true
	case "create", "alter":
		return s.definitionAt(i), !before.is("show")
	case "into":
		if after.is("outfile", "dumpfile") || s[0].is("vacuum") {
			return reachesOut, true
		}
		return creates("a table"), !before.is("insert", "replace", "ignore", "merge", "upsert", "abort", "fail", "rollback")
	case "grant", "revoke":
		return grants, true
	case "exec", "execute":
		return runsCode, true
	case "password", "identified":
		return setsPassword, s[0].is("create", "alter", "set") && (after.kind == value || after.is("by", "with", "for", "="))
	}
	return effect{}, false
}

// namesEvent reports whether the verb at i only names an event, as in ON DELETE CASCADE.
func (s statement) namesEvent(i int) bool {
	return s[0].is("create", "alter") && s.at(i-1).is("on", "before", "after", "of", "or", "for")
}

// definitionAt returns the effect of the CREATE or ALTER at i.
func (s statement) definitionAt(i int) effect {
	object, keyword := s.objectAfter(i)
	switch special, isSpecial := specialObjects[keyword]; {
	case isSpecial:
		return special
	case keyword == "" && i == 0:
		return unknown
	case s[i].is("alter"):
		return alters
	case s.at(i + 1).is("or"):
		return effect{"create or replace " + object, high, harm.Destroys, forGood}
	}
	return creates(object)
}

// maxModifiers is how many words may stand before the kind of object, as in CREATE OR REPLACE TEMP VIEW.
const maxModifiers = 4

// objectAfter returns the words for what the verb at i acts on, and the keyword that said so.
func (s statement) objectAfter(i int) (words, keyword string) {
	for _, t := range s[i+1 : min(len(s), i+2+maxModifiers)] {
		if t.kind != word {
			break
		}
		if words, known := objects[t.text]; known {
			return words, t.text
		}
		if _, known := specialObjects[t.text]; known {
			return "part of the schema", t.text
		}
	}
	return "part of the schema", ""
}
