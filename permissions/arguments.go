package permissions

import (
	"slices"
	"strings"

	"overslash/internal/base/strictjson"
	"overslash/permissions/internal/pins"
)

// maxPins bounds the arguments that are spelled out. The rest share one digest.
const maxPins = 24

// Arguments are those of a call that give no key.
type Arguments struct {
	// Pins is set if the exact tier holds the call to Pinned, and to no further argument.
	Pins bool `json:"pins,omitempty"`
	// Pinned has each as name=value, escaped and in order, and Target those that say where the call acts.
	Pinned []string `json:"pinned,omitempty"`
	Target []string `json:"target,omitempty"`
	// Free names those that no tier pins.
	Free []string `json:"free,omitempty"`
}

func (a *Arguments) size() (size int) {
	if a == nil {
		return 0
	}
	for _, text := range slices.Concat(a.Pinned, a.Target, a.Free) {
		size += len(text)
	}
	return size
}

// argumentsOf sorts the parameters outside the scope into pinned and free. A secret is free,
// since a rule is shown to more people than its call.
func (d *derivation) argumentsOf(params []strictjson.Member, kinds []Kind) *Arguments {
	a := Arguments{Pins: d.Traits.Pinned != nil}
	for i, param := range params {
		switch {
		case kinds[i] != "" && (kinds[i] != Host || !d.Traits.PinsURL), d.Traits.Guessed[param.Name] != "":
		case a.Pins && d.Traits.Pinned(param.Name) && !slices.Contains(d.Secret, param.Name):
			pin := pins.Escape(param.Name) + "=" + pins.Value(param.Value)
			if a.Pinned = append(a.Pinned, pin); slices.Contains(d.Traits.Target, param.Name) {
				a.Target = append(a.Target, pin)
			}
		case len(a.Free) < maxPins && !slices.Contains(kinds, Command):
			a.Free = append(a.Free, pins.Escape(param.Name))
		}
	}
	if a.Pins && !slices.ContainsFunc(kinds, func(kind Kind) bool { return kind != "" }) {
		// Its rule ends in *, which must not reach a call that does name a path or a host.
		for name := range d.Scope.OrUsual(d.Declared) {
			a.Pinned, a.Target = append(a.Pinned, pins.Escape(name)+"="), append(a.Target, pins.Escape(name)+"=")
		}
	}
	if !a.Pins && a.Free == nil {
		return nil
	}
	slices.Sort(a.Pinned)
	slices.Sort(a.Target)
	if len(a.Pinned) > maxPins {
		a.Pinned = append(a.Pinned[:maxPins:maxPins], "…="+pins.Digest(strings.Join(a.Pinned[maxPins:], ",")))
	}
	return &a
}

// fit reports whether a rule's pins admit the call.
func (a *Arguments) fit(p *pins.Set) bool {
	return p == nil || a != nil && a.Pins && p.Contains(&pins.Set{Values: a.Pinned})
}
