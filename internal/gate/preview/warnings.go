package preview

import (
	"cmp"
	"fmt"
	"slices"

	"overslash/internal/base/inert"
	"overslash/permissions"
	"overslash/permissions/harm"
)

const (
	// notable is the harm that a reviewer is warned of.
	notable = harm.ChangesElsewhere | harm.Credentials | harm.Controls | harm.RunsCode | harm.Publishes | harm.Destroys
	// ofPaths is the harm that comes from where a call's paths lead.
	ofPaths = harm.Credentials | harm.Controls
	// maxHarmWarnings is the most commands that get a warning of their own.
	maxHarmWarnings = 5
	maxNamedCommand = 60
)

func (c Call) warnings() []string {
	warnings := append(append([]string{}, c.Risks...), c.PolicyRisks...)
	warnings = append(warnings, c.harmWarnings()...)
	if len(warnings) == 0 && cmp.Or(c.ShownRisk, c.Risk) == permissions.Delete {
		warnings = append(warnings, "This action may overwrite or delete things")
	}
	given := map[string]bool{}
	for _, key := range c.Keys {
		var warning string
		switch {
		case key.Secret:
			continue
		case key.Opaque:
			warning = fmt.Sprintf("The %s in %q cannot be pinned down: read it with care", key.Kind, key.Param)
		case key.Kind == permissions.Path && len(key.Aliases) > 0:
			warning = fmt.Sprintf("%s leads through a link to %s", key.Aliases[0], key.Value)
		default:
			continue
		}
		if !given[warning] {
			given[warning], warnings = true, append(warnings, inert.Line(warning))
		}
	}
	return warnings
}

// harmWarnings names the commands of a line that do notable harm, and says what the rest of the call does.
func (c Call) harmWarnings() (warnings []string) {
	var named, rest harm.Set
	for _, key := range c.Keys {
		does := key.Harm & notable
		if key.Kind != permissions.Command && key.Harm.Has(harm.Unknown) { // the rest is a guess
			does &= ofPaths
		}
		if !key.Shell || key.Secret || key.Opaque {
			rest |= does
			continue
		}
		if does == 0 {
			does = key.Harm & harm.Unknown
		}
		// Past the limit, only a new kind of harm gets a line.
		if does != 0 && (len(warnings) < maxHarmWarnings || !does.Within(named)) {
			named, warnings = named|does, append(warnings, inert.Line(fmt.Sprintf("`%s` %s", inert.Clip(Scrub(key.Value), maxNamedCommand), does.Words())))
		}
	}
	if len(c.Risks) > 0 || c.ShownRisk != "" { // they tell of the action, and not of where its paths lead
		rest &= ofPaths
	}
	if rest != 0 {
		warnings = append(warnings, "This call "+rest.Words())
	}
	return slices.Compact(warnings)
}
