package preview_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"overslash/internal/gate/preview"
)

func TestAPreviewMasksSecretsEverywhere(t *testing.T) {
	params, shown := preview.Of(preview.Call{
		Presentation: preview.Presentation{Summary: "Pay {to} with {pin}", Redact: []string{"pin"}},
		Params:       []byte(`{"to":"ann\nand bob","pin":"1234","card":{"api_key":"1234"},"old_note":"a","new_note":"b"}`),
	})
	if all := fmt.Sprintf("%s %v", params, shown); strings.Contains(all, "1234") {
		t.Errorf("a secret shows in %s", all)
	}
	if !strings.HasPrefix(shown.Summary, "Pay ann") || strings.Contains(shown.Summary, "\n") {
		t.Errorf("the summary is %q, want one line that names the payee", shown.Summary)
	}
	if len(shown.Diffs) != 1 || !slices.Equal(shown.Diffs[0].Lines, []string{"-a", "+b"}) {
		t.Errorf("the diffs are %q", shown.Diffs)
	}
}
