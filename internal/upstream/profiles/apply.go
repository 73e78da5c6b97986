package profiles

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"overslash/internal/gate/catalog"
	"overslash/internal/upstream/guess"
	"overslash/internal/upstream/spec"
	"overslash/internal/upstream/sqltext"
	"overslash/permissions"
	"overslash/permissions/harm"
)

// Use is a profile's tool as one service has it.
type Use struct {
	Tool *Tool
	// Declared lists the parameters in its schema.
	Declared []string
	// Confirmed is set if the config says what the server is, by its command or by naming the
	// profile. Otherwise there is only the server's own word, which makes nothing a read.
	Confirmed bool
	// Local is set if the server is known to share our files and our programs.
	Local bool
	// Configured is what the config says. Each field of it overrides the profile's.
	Configured spec.Action
	// Hinted is the risk that the tool's annotations give.
	Hinted permissions.Risk
}

// Merged returns the config's fields, and the profile's where it has none.
func (u Use) Merged() spec.Action {
	merged := u.Configured
	merged.Risk = cmp.Or(merged.Risk, u.trusted(u.Tool.Risk))
	merged.Presentation.Summary = cmp.Or(merged.Presentation.Summary, string(u.Tool.Summary.required()))
	return merged
}

// trusted returns risk, unless that makes a read of something on the server's own word.
func (u Use) trusted(risk permissions.Risk) permissions.Risk {
	if risk == permissions.Read && !u.Confirmed && (u.Hinted != permissions.Read || u.Tool.Risk != permissions.Read) {
		return permissions.Write
	}
	return risk
}

// Lowered returns the risks below the annotations' own that a call may have.
func (u Use) Lowered() (risks []permissions.Risk) {
	if u.Configured.Risk != "" {
		return nil
	}
	possible := []permissions.Risk{u.Tool.Risk}
	for _, c := range u.Tool.Cases {
		if possible = append(possible, c.Risk); c.Shell == likeBash && u.Local {
			possible = append(possible, permissions.Read, permissions.Write)
		}
	}
	if u.Tool.SQL != nil || len(u.Tool.Saves) > 0 {
		possible = append(possible, permissions.Write)
	}
	ascending := []permissions.Risk{permissions.Read, permissions.Write, permissions.Delete}
	for _, risk := range ascending[:slices.Index(ascending, u.Hinted)] {
		if slices.ContainsFunc(possible, func(r permissions.Risk) bool { return u.trusted(r) == risk }) {
			risks = append(risks, risk)
		}
	}
	return risks
}

// Apply completes an action that was made from Merged, and replaces what was guessed of it.
func (u Use) Apply(a *catalog.Action) {
	t := u.Tool
	a.Traits = permissions.Traits{Target: t.Target, Guessed: permissions.Scope{}}
	for param := range a.Scope.OrUsual(u.Declared) {
		if a.Scope == nil && t.Text.has(param) { // and not the scope itself, so that deny rules still see a path
			a.Traits.Guessed[param] = permissions.Text
		}
	}
	t.apply(a)
	u.override(a)
	if t.Risk == permissions.Read && a.Risk != permissions.Read && u.Configured.Risk == "" {
		a.Traits.LikelyReads = []string{a.Name}
	}
	listed := a.Risk
	if u.Configured.Risk == "" {
		a.Hint = func(json.RawMessage) permissions.Risk { return listed }
	}
	a.ForCall = func(a *catalog.Action, params json.RawMessage) {
		demoted, why := a.Risk != listed, a.Presentation.Risks // its definition has changed
		u.fit(a, argumentsOf(params))
		if u.override(a); demoted {
			a.Risk, a.Traits.Shell, a.Presentation.Risks = permissions.Delete, false, why
		}
	}
}

// fit gives an action the effect of one call.
func (u Use) fit(a *catalog.Action, args arguments) {
	t, given := u.Tool, len(args)
	maps.DeleteFunc(args, func(param string, _ json.RawMessage) bool { return !slices.Contains(u.Declared, param) })
	if u.needsPins(a.Scope.OrUsual(u.Declared), args) {
		a.Traits.Pinned = t.pins
	}
	t.apply(a)
	summary := t.Summary
	for _, c := range t.Cases {
		if !u.meets(c, args) {
			continue
		}
		c.apply(a)
		if summary = cmp.Or(c.Summary, summary); c.Shell != "" {
			a.Traits.Shell, a.Traits.ForeignShell = c.Shell == likeBash && u.Local, c.Shell == foreign
		}
	}
	a.Presentation.Summary = summary.forCall(args)
	if t.SQL != nil {
		verdict := sqltext.Judge(args.text(t.SQL.Param), t.SQL.Dialect)
		if verdict.Apply(a, t.SQL.Param); verdict.PlainQuery && t.SQL.ReadOnly {
			a.Risk = permissions.Read
		}
	}
	for _, param := range t.Saves {
		if args.gives(param) {
			save(a, param, args.text(param))
		}
	}
	for _, param := range t.Opens {
		if args.gives(param) {
			open(a, args.text(param))
		}
	}
	// A server ignores what a read does not declare, but may hand on all that it is given for a write.
	isNew := func(param string) bool { return args.gives(param) && !t.known.has(param) }
	if slices.ContainsFunc(u.Declared, isNew) || len(args) < given && a.Risk != permissions.Read {
		u.distrust(a)
	}
	if a.Traits.Harm == harm.Changes {
		a.Traits.Editors = t.editors
	}
	if a.Traits.Harm != harm.Reads {
		a.Traits.LikelyReads = nil
	}
}

// needsPins is false if a call's keys say all that matters, so that its rule needs no brackets.
func (u Use) needsPins(scope permissions.Scope, args arguments) bool {
	inScope := func(param string) bool { return scope[param] != "" }
	return slices.ContainsFunc(u.Declared, func(param string) bool { return !inScope(param) && u.Tool.pins(param) }) ||
		len(scope) > 0 && !slices.ContainsFunc(slices.Collect(maps.Keys(args)), inScope)
}

func (t *Tool) pins(param string) bool { return !t.Content.has(param) }

func (e Effect) apply(a *catalog.Action) {
	if e.Harm == 0 {
		return
	}
	if a.Risk, a.Traits.Harm, a.Presentation.Risks = e.Risk, e.Harm, nil; e.Warning != "" {
		a.Presentation.Risks = []string{e.Warning}
	}
}

func (u Use) meets(c Case, args arguments) bool {
	for param, pattern := range c.When {
		if !pattern.whole.MatchString(args.text(param)) {
			return false
		}
	}
	return c.NewFile == "" || u.Local && guess.IsNewFile(args.text(c.NewFile))
}

// distrust is for a call with an argument that the profile does not know. It stays a read only
// if the server says so too.
func (u Use) distrust(a *catalog.Action) {
	if a.Risk == permissions.Read && u.Hinted == permissions.Read {
		return
	}
	if a.Risk != permissions.Delete && u.Hinted != permissions.Read {
		a.Risk = u.Hinted
	}
	a.Traits.Harm, a.Traits.Shell = a.Traits.Harm|harm.Unknown, false
	a.Traits.Pinned = u.Tool.pins
	a.Presentation.Risks = append(slices.Clip(a.Presentation.Risks), "It has an argument that the gateway's profile of this server does not know: read them all")
}

// override puts the config's word above the profile's.
func (u Use) override(a *catalog.Action) {
	if risk := u.Configured.Risk; risk != "" {
		if (risk == permissions.Read) != (a.Risk == permissions.Read) {
			a.Traits.Harm = 0
		}
		a.Risk, a.Traits.Shell = risk, false
	} else {
		a.Risk = u.trusted(a.Risk)
	}
	a.Presentation.Summary = cmp.Or(u.Configured.Presentation.Summary, a.Presentation.Summary)
	if warnings := u.Configured.Presentation.Risks; len(warnings) > 0 {
		a.Presentation.Risks = warnings
	}
}
