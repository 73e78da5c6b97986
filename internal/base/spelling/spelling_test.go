package spelling

import "testing"

func TestTheNearestKnownNameIsOffered(t *testing.T) {
	known := []string{"risks", "risk", "command", "approval_ttl", "args"}
	for name, want := range map[string]string{"comand": "command", "approval": "approval_ttl", "RISKS": "risks", "Risk": "risk"} {
		if got := Suggest(name, known); got != ` Did you mean "`+want+`"?` {
			t.Errorf("Suggest(%q) = %q, want %s", name, got, want)
		}
	}
	if got := Suggest("a", nil); got != "" {
		t.Errorf("with no names known, got %q", got)
	}
}
