package dashboard_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
)

type standing int

const (
	signedOut standing = iota
	outsider
	overseer
)

type visitor struct {
	name     string
	browser  browser
	standing standing
}

// visitors returns everyone who might come for what belongs to bob's worker.
func (r *rig) visitors() []visitor {
	// A key is tried both as a bearer's and in the place of a browser's secret.
	key := func(holder approvals.Issued) browser {
		return r.anonymous().with("Authorization", "Bearer "+holder.Key).with("Cookie", "overslash_"+r.gate.Fingerprint()+"="+holder.Key)
	}
	return []visitor{
		{"anonymous", r.anonymous(), signedOut},
		{"the requester's key", key(r.worker), signedOut},
		{"a sibling's key", key(r.addAgent("planner", "sibling")), signedOut},
		{"an ancestor's key", key(r.planner), signedOut},
		{"the owning user's key", key(r.bob), signedOut},
		{"another user", r.signIn(r.addUser(identities.NewUser{Name: "carol"})), outsider},
		{"another org's admin", r.signIn(r.addUser(identities.NewUser{Name: "eve", Org: "other", Admin: true})), outsider},
		{"the owning user", r.signIn(r.bob), overseer},
		{"an admin", r.alice(), overseer},
	}
}

func (p reply) asksToSignIn() {
	p.rig.t.Helper()
	if location := p.is(http.StatusSeeOther).Header().Get("Location"); !strings.HasPrefix(location, "/signin") {
		p.rig.t.Fatalf("%s leads to %s, want the sign-in page", p.to, location)
	}
}

func TestPagesShowARequestOnlyToThoseWhoOverseeIt(t *testing.T) {
	r := newRig(t, "")
	review := "/approvals/" + r.callIn(approvals.Origin{RunID: "nightly"}, r.worker, "write_file", `{"path":"/notes/1.md"}`)
	session := r.session("nightly")
	r.addRule("worker", "files:move_file:/notes/1.md")
	for _, v := range r.visitors() {
		for _, path := range []string{"/", review, "/sessions", session, "/history", "/agents", "/audit", "/audit.csv", "/services"} {
			page := v.browser.get(path)
			page.to += " as " + v.name
			switch {
			case v.standing == signedOut:
				page.lacks("/notes/1.md").asksToSignIn()
			case path == "/services":
				page.is(http.StatusOK).has("write_file")
			case v.standing == overseer:
				page.is(http.StatusOK).has("/notes/1.md")
			case path == review, path == session:
				page.is(http.StatusNotFound).lacks("/notes/1.md", "worker")
			default:
				page.is(http.StatusOK).lacks("/notes/1.md", "worker")
			}
		}
		if v.standing == signedOut {
			v.browser.get("/changes").is(http.StatusUnauthorized)
		}
	}
}

// forms makes, for each form that changes something, a new thing of the worker's to change.
var forms = map[string]func(*rig) (path, form string){
	"allow": func(r *rig) (string, string) { return "/approvals/" + r.hold() + "/resolve", "resolution=allow" },
	"deny":  func(r *rig) (string, string) { return "/approvals/" + r.hold() + "/resolve", "resolution=deny" },
	"remember": func(r *rig) (string, string) {
		return "/approvals/" + r.hold() + "/resolve", "resolution=allow_remember&tier=0"
	},
	"edit": func(r *rig) (string, string) {
		r.calls++
		return "/approvals/" + r.call(r.worker, "send_mail", fmt.Sprintf(`{"body":"/notes/%d.md"}`, r.calls)) + "/resolve", "resolution=allow&edit.body=Hello"
	},
	"answer": func(r *rig) (string, string) {
		r.calls++
		return "/approvals/" + r.ask(fmt.Sprintf("Keep /notes/%d.md?", r.calls), "Yes") + "/resolve", "resolution=respond&option=0"
	},
	"bubble up": func(r *rig) (string, string) {
		r.addRule("planner", fmt.Sprintf("files:write_file:/notes/%d.md", r.calls+1))
		return "/approvals/" + r.hold() + "/resolve", "resolution=bubble_up"
	},
	"run":    func(r *rig) (string, string) { return "/approvals/" + r.decided(approvals.Allow) + "/call", "" },
	"cancel": func(r *rig) (string, string) { return "/approvals/" + r.decided(approvals.Allow) + "/cancel", "" },
	"set an agent's flag": func(r *rig) (string, string) {
		return "/agents/flags", "agent=" + r.worker.Name + "&managed_by_platform=true"
	},
	"set a connection's flag": func(r *rig) (string, string) {
		return "/connections/" + r.worker.ConnectionID + "/flags", "self_approve_enabled=true"
	},
	"revoke a rule": func(r *rig) (string, string) {
		return "/rules/" + r.addRule("worker", "files:run:*").ID + "/revoke", ""
	},
	"revoke an unused rule": func(r *rig) (string, string) {
		return "/suggestions/unused/" + r.addRule("worker", "files:run:*").ID + "/revoke", ""
	},
	"remember a typed pattern": func(r *rig) (string, string) {
		path, form := "/approvals/"+r.hold()+"/remember", "revision=0&patterns=files:write_file:/notes/*"
		return path, form + "&checked=" + r.signIn(r.bob).post(path, form).checked()
	},
	"revoke a connection": func(r *rig) (string, string) {
		c := testkit.Must(r.gate.AddConnection(r.t.Context(), r.node.Owner, "worker", identities.APIKey))(r.t)
		return "/connections/" + c.ID + "/revoke", ""
	},
}

func TestFormsWorkOnlyForThoseWhoOversee(t *testing.T) {
	t.Parallel()
	for name, prepare := range forms {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, "")
			for _, v := range r.visitors() {
				path, form := prepare(r)
				before := r.lastEvent()
				answer := v.browser.post(path, form)
				answer.to += " as " + v.name
				switch v.standing {
				case signedOut:
					answer.asksToSignIn()
				case outsider:
					answer.is(http.StatusNotFound).lacks("/notes/")
				case overseer:
					answer.is(http.StatusSeeOther)
				}
				equal(t, "a change by "+v.name, r.lastEvent() != before, v.standing == overseer)
			}
		})
	}
}

func TestFormsFromOtherSitesAndByGETChangeNothing(t *testing.T) {
	r := newRig(t, "")
	bob := r.signIn(r.bob)
	try := func(path, form string) {
		t.Helper()
		before := r.lastEvent()
		bob.with("Sec-Fetch-Site", "cross-site").post(path, form).is(http.StatusForbidden).has("another site")
		bob.with("Sec-Fetch-Site", "same-site").post(path, form).is(http.StatusForbidden)
		bob.with("Origin", "https://elsewhere.example").post(path, form).is(http.StatusForbidden)
		bob.with("Origin", "null").post(path, form).is(http.StatusForbidden)
		bob.get(path + "?" + form)
		equal(t, "the last event after "+path, r.lastEvent(), before)
	}
	for _, prepare := range forms {
		try(prepare(r))
	}
	try("/signin", "key="+r.bob.Key)
	try("/signout", "")
}

func TestPublicURLIsTrustedBehindAProxyThatRewritesTheHost(t *testing.T) {
	r := newRig(t, "public_url: https://approvals.example")
	id := r.hold()
	r.signIn(r.bob).with("Origin", "https://approvals.example").post("/approvals/"+id+"/resolve", "resolution=allow").leadsTo("/approvals/" + id)
}

func TestOversizedFormIsRefused(t *testing.T) {
	r := newRig(t, "")
	id := r.hold()
	r.signIn(r.bob).post("/approvals/"+id+"/resolve", "resolution=allow&padding="+strings.Repeat("x", 1<<20)).is(http.StatusRequestEntityTooLarge)
	equal(t, "the status", r.approval(id).Status, approvals.Pending)
}

func TestEveryAnswerCarriesTheSecurityHeaders(t *testing.T) {
	r := newRig(t, "")
	want := map[string]string{
		"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
			"form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
		"X-Frame-Options": "DENY", "Referrer-Policy": "same-origin", "Cache-Control": "no-store",
	}
	for _, b := range []browser{r.anonymous(), r.signIn(r.bob)} {
		for _, path := range []string{
			"/", "/approvals/" + r.hold(), "/sessions", "/sessions/x", "/history", "/agents", "/services", "/audit", "/audit.csv",
			"/signin", "/signin/x", "/links/x", "/links/done", "/static/app.js", "/static/none.js", "/none",
		} {
			page := b.get(path)
			for name, value := range want {
				equal(t, name+" of "+path, page.Header().Get(name), value)
			}
		}
	}
}
