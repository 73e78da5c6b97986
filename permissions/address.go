package permissions

import (
	"slices"
	"strings"

	"overslash/permissions/internal/address"
)

func hostKey(value string) Key { return addressKey(Host, value, address.Host(value)) }

// mailKeys gives a key per address in a list.
func mailKeys(value string) (keys []Key) {
	if strings.Count(value, "@") > maxKeys { // too many for one call, so not worth parsing
		return slices.Repeat([]Key{opaque(Email, value)}, maxKeys+1)
	}
	for _, bare := range address.List(value) {
		keys = append(keys, addressKey(Email, bare, address.Mailbox(bare)))
	}
	if keys == nil {
		return []Key{opaque(Email, value)}
	}
	return keys
}

func addressKey(kind Kind, written string, read address.Address) Key {
	if read.Value == "" {
		return opaque(kind, written)
	}
	return Key{Kind: kind, Value: read.Value, Aliases: read.Aliases}
}
