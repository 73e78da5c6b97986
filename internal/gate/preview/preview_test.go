package preview_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"overslash/internal/gate/preview"
	"overslash/permissions"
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

func TestATemplateFollowsPathsAndSpellsOutLists(t *testing.T) {
	long := strings.Repeat("x", 119)
	for _, c := range []struct{ template, params, want string }{
		{"{issue.title}", `{"issue":{"title":"Crash"}}`, "Crash"},
		{"{a.b}", `{"a":{"b":1},"a.b":2}`, "2"},
		{"{a.b.c}", `{"a":{"b.c":true}}`, "true"},
		{"{a.b} {a.} {c}", `{"a":"text","c":[]}`, "(none) (none) (none)"},
		{"{files.path}", `{"files":[{"path":"a"},{"other":1},{"path":"b"}]}`, "a and b"},
		{"{ids}", `{"ids":[1]}`, "1"},
		{"{ids}", `{"ids":[1,2,3,4,5,6,7,8]}`, "1, 2, 3, 4, 5 and 3 more"},
		{"{to}", `{"to":["` + long + `","b","c"]}`, long + " and 2 more"},
		{"{rows}", `{"rows":[{"a":1},{"a":2}]}`, `{"a":1} and {"a":2}`},
		{"{user.password}", `{"user":{"password":"hunter2"}}`, "[redacted]"},
		{"{command}", `{"command":["git","push"]}`, `["git","push"]`},
	} {
		call := preview.Call{
			Presentation: preview.Presentation{Summary: c.template}, Params: []byte(c.params),
			Keys: []permissions.Key{{Param: "command", Kind: permissions.Command}},
		}
		if got := preview.Summary(call); got != c.want {
			t.Errorf("%s of %s is %q, want %q", c.template, c.params, got, c.want)
		}
	}
}
