package dashboard_test

import (
	"encoding/json"
	"net/http"
	"regexp"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
)

// shellLine has the planner ask to run a line in the project /p, and returns the approval's ID.
func (r *rig) shellLine(line string) string {
	r.t.Helper()
	params := testkit.Must(json.Marshal(map[string]string{"command": line}))(r.t)
	use := approvals.Use{Service: "claude_code", Action: "Bash", Params: params, Dir: "/p", Project: "/p", WaitSeconds: new(0.0)}
	return testkit.Must(r.gate.Permit(r.t.Context(), as(r.planner), use))(r.t).ApprovalID
}

// value returns that of the first control with a name.
func (p reply) value(name string) string {
	p.rig.t.Helper()
	match := regexp.MustCompile(`name="` + name + `" value="([^"]+)"`).FindStringSubmatch(p.Body.String())
	if match == nil {
		p.rig.t.Fatalf("%s has no %s\n%s", p.to, name, p.Body)
	}
	return match[1]
}

func (p reply) checked() string { return p.value("checked") }

func TestRecommendedTierIsMarkedAndChosenUntilRevoked(t *testing.T) {
	r := newRig(t, "")
	bob := r.signIn(r.bob)
	bob.get("/approvals/"+r.shellLine("go test ./a")).
		has(`value="1" required checked`, "Recommended", "go test, with any arguments, in /p", `<option value="" selected>until you revoke it`).lacks("none-recommended")
	bob.get("/approvals/"+r.shellLine("git push")).
		has(`id="allow" class="primary"`, "safer to allow it once", `value="0" required checked`, `id="allow-remember">`).lacks("Recommended")
}

func TestTypedPatternIsKeptOnlyOnceThePageHasSaidWhatItCovers(t *testing.T) {
	r := newRig(t, "")
	bob, id := r.signIn(r.bob), r.shellLine("go test ./a")
	send := func(patterns, checked string) reply {
		return bob.post("/approvals/"+id+"/remember", "revision=0&ttl=8h&patterns="+patterns+"&checked="+checked)
	}
	send("", "").is(http.StatusBadRequest).has("no pattern to check")
	send("go+test", "").is(http.StatusBadRequest).has(">\ngo test</textarea>", "is not a permission key").lacks("allow-own")
	send("claude_code:Bash:make+*", "").is(http.StatusBadRequest).has("does not cover")
	narrow := send("claude_code:Bash:go+test+*", "").is(http.StatusOK).has(`id="covers"`, "go test, with any arguments, in /p", "still asks").checked()
	wide := send("claude_code:Bash:go+*", narrow).is(http.StatusOK).has(`id="covers"`, "publish, destroy or run other code", `value="8h" selected`).checked()
	equal(t, "the status", r.approval(id).Status, approvals.Pending)

	send("claude_code:Bash:go+*", wide).leadsTo("/approvals/" + id)
	equal(t, "the pattern", r.approval(id).RememberKeys[0].String(), "claude_code:Bash:go *")
	equal(t, "the lifetime", r.approval(id).RememberTTL, "8h")
	send("claude_code:Bash:go+*", wide).is(http.StatusConflict).has("changed nothing")
}

func TestSuggestionsPageAddsNarrowsAndRevokes(t *testing.T) {
	r := newRig(t, "")
	bob, carol := r.signIn(r.bob), r.signIn(r.addUser(identities.NewUser{Name: "carol"}))
	r.anonymous().get("/suggestions").asksToSignIn()
	bob.get("/suggestions").has("Nothing to suggest")
	for _, line := range []string{"go test ./a", "go test '<b>'"} {
		bob.post("/approvals/"+r.shellLine(line)+"/resolve", "resolution=allow")
	}
	r.addRule("planner", "claude_code:Bash:git *")
	idle := r.addRule("planner", "files:deploy:*")
	for range 3 {
		r.shellLine("git add .")
	}
	addition := bob.get("/suggestions").has("Spares 2 questions", "go test *", "Wider than their use", "git add *", "Unused", "files:deploy:*").lacks("'<b>", "&#39;<b>").value("id")
	carol.get("/suggestions").has("Nothing to suggest")
	carol.post("/suggestions/apply", "id="+addition).is(http.StatusNotFound).lacks("go test")
	bob.post("/suggestions/apply", "").is(http.StatusBadRequest).has("Spares 2 questions")

	next := bob.post("/suggestions/apply", "id="+addition).is(http.StatusSeeOther).Header().Get("Location")
	narrowing := bob.get(next).has("Added 1 rule").lacks("Spares").value("id")
	bob.post("/suggestions/apply", "id="+narrowing).is(http.StatusSeeOther)
	bob.post("/suggestions/unused/"+idle.ID+"/revoke", "").leadsTo("/suggestions#unused")
	bob.get("/suggestions").has("Nothing to suggest")
	bob.get("/agents").has("go test, with any arguments, in /p. It still asks about a call that", "until you revoke it", "git add *").lacks("Bash:git *", "files:deploy")
}
