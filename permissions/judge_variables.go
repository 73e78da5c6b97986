package permissions

import (
	"slices"
	"strings"

	"overslash/permissions/harm"
	"overslash/permissions/programs"
	"overslash/permissions/shell"
)

func (d *derivation) judgeVariables(k *Key, step shell.Step) {
	s := step.Source
	for _, a := range s.Assignments {
		switch {
		case programs.HarmlessExport(a.Name, a.Value):
		case programs.SearchesProject(a.Name, a.Value):
			k.Harm |= harm.Builds
		case programs.SteersPrograms(a.Name):
			k.Harm |= harm.RunsCode
		case a.Exported:
			k.Harm |= harm.Unknown
		}
		if s.NoCommand && strings.ContainsAny(a.Value, "/.") { // a later step may read it by the variable
			for _, place := range d.placesOf(a.Value, step.Dirs) {
				k.addCredential(d.credentialsIn(place))
			}
		}
	}
	reads := k.Harm.Within(onlyReads) // it would pass unasked, and may print what it expands
	for _, name := range s.Variables {
		switch inherited := slices.Contains(s.Inherited, name); {
		case (inherited || name == strings.ToUpper(name)) && programs.HoldsSecret(name):
			k.addCredential([]string{name})
		case reads && inherited && !programs.IsEveryday(name):
			k.Harm |= harm.Reads | harm.ReadsElsewhere
		}
	}
}
