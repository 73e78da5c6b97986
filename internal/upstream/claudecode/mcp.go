package claudecode

import (
	"encoding/json"
	"slices"
	"strings"

	"overslash/internal/gate/catalog"
	"overslash/internal/upstream/guess"
	"overslash/internal/upstream/spec"
	"overslash/permissions/harm"
)

// readPrefixes start the names of most reads.
var readPrefixes = []string{"get_", "list_", "search_"}

// guessAt describes a tool that we know only by name, such as mcp__tracker__get_issue. We see no
// list of its server's tools, so their reads are named by how they start.
func guessAt(a *catalog.Action, configured spec.Action) {
	t := guess.Tool{Name: a.Name, Configured: configured.Risk != ""}
	rest, isMCP := strings.CutPrefix(a.Name, "mcp__")
	at := strings.LastIndex(rest, "__")
	if isMCP = isMCP && at > 0; isMCP {
		t.Server, t.Name = rest[:at], rest[at+len("__"):]
		a.Presentation.Title = t.Server + ": " + t.Name
	}
	if guess.Fill(a, t); !isMCP {
		return
	}
	if strings.Contains(t.Server, "__") { // its tools could be taken for another server's
		a.Traits.LikelyReads = nil
	}
	startsAsRead := slices.ContainsFunc(readPrefixes, func(prefix string) bool { return strings.Contains(rest, "__"+prefix) })
	if a.Traits.LikelyReads != nil {
		var reads []string
		for _, prefix := range readPrefixes {
			reads = append(reads, strings.TrimSuffix(a.Name, t.Name)+prefix+"*")
		}
		if !startsAsRead {
			reads = append(reads, a.Name)
		}
		a.Traits.LikelyReads = reads
	}
	if fit := a.ForCall; startsAsRead {
		a.ForCall = func(a *catalog.Action, params json.RawMessage) {
			// The rule for get_* is limited to the harm of a likely read, which keeps get_or_create out of it.
			if fit(a, params); a.Traits.LikelyReads == nil && a.Traits.Harm != 0 {
				a.Traits.Harm |= harm.Changes
			}
		}
	}
}
