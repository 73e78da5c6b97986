package upstream

import (
	"encoding/json"
	"slices"
	"strings"

	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
)

// checkCase refuses a name that differs from a parameter's only in case. Some
// upstreams would take it for that parameter, and no policy would have seen it.
func checkCase(params json.RawMessage, declared []string) error {
	for name := range strictjson.NewReader(params).Members() {
		if err := checkName(name, declared); err != nil {
			return err
		}
	}
	return nil
}

func checkName(name []byte, declared []string) error {
	at := slices.IndexFunc(declared, func(d string) bool { return strings.EqualFold(d, string(name)) })
	if at >= 0 && !slices.Contains(declared, string(name)) {
		return fault.InvalidArgument.Errorf("unknown argument %.80q. Did you mean %q?", name, declared[at])
	}
	return nil
}
