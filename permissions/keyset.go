package permissions

import (
	"slices"

	"overslash/internal/base/fault"
)

// keySet collects distinct keys in order, up to the limits.
type keySet struct {
	keys        []Key
	index       map[placedKey]int
	added, size int
}

// placedKey tells apart the same command in two projects.
type placedKey struct {
	keyIdentity
	project string
}

func (s *keySet) add(key Key) error {
	if s.added++; s.added > maxKeys {
		return tooManyKeys(key.Param)
	}
	if s.size += key.Size(); s.size > maxValues && key.Kind != "" {
		key = Key{Service: key.Service, Action: key.Action, Param: key.Param, Related: key.Related, Kind: key.Kind, Value: "…", Opaque: true}
	}
	id := placedKey{key.identity(), key.Project}
	if i, seen := s.index[id]; seen {
		have := &s.keys[i]
		have.Secret, have.Bounded = have.Secret || key.Secret, have.Bounded && key.Bounded
		have.Aliases, have.Mentions = append(have.Aliases, key.Aliases...), append(have.Mentions, key.Mentions...)
		have.Runs = append(slices.Clip(have.Runs), key.Runs...)
		return nil
	}
	if s.index == nil {
		s.index = map[placedKey]int{}
	}
	s.index[id] = len(s.keys)
	s.keys = append(s.keys, key)
	return nil
}

// Size returns about how many bytes of text k holds.
func (k Key) Size() int {
	size := len(k.Value) + len(k.InFull) + len(k.Project)
	for _, alias := range slices.Concat(k.Aliases, k.Stems) {
		size += len(alias)
	}
	for _, m := range k.Mentions {
		size += len(m.Path)
	}
	for _, run := range k.Runs {
		for _, word := range run.Words {
			size += len(word) + len(`"",`)
		}
	}
	return size
}

func tooManyKeys(param string) error {
	return fault.TooLarge.Errorf("%q gives the call more than %d permission keys; split it into several calls", param, maxKeys)
}
