package rest_test

import (
	"fmt"
	"iter"
	"net/http"
	"strings"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/base/wire"
)

// follow opens the event stream. The function that it returns gives the next
// event, or false once the stream has ended.
func (g *gateway) follow(role string, header ...string) func() (approvals.Event, bool) {
	response := g.open(role, "GET /v1/events/stream", "", header...)
	next, stop := iter.Pull(wire.Events(response.Body, 1<<20))
	g.t.Cleanup(func() { _ = response.Body.Close(); stop() })
	return func() (approvals.Event, bool) {
		data, open := next()
		if !open {
			return approvals.Event{}, false
		}
		return decode[approvals.Event](g.t, string(data)), true
	}
}

func TestTheStreamResumesAfterTheLastEventSeen(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	live := g.follow("user")
	first := g.held("/notes/a")
	seen, _ := live()
	if seen.Type != "approval.raised" || seen.Data.ApprovalID != first {
		t.Fatalf("the stream began with %+v", seen)
	}

	missed := g.held("/notes/b")
	resumed := g.follow("user", "Last-Event-ID", fmt.Sprint(seen.ID))
	for _, want := range []string{missed, g.held("/notes/c")} {
		if e, _ := resumed(); e.Data.ApprovalID != want {
			t.Errorf("got %+v, want the raising of %s", e, want)
		}
	}
}

func TestTheStreamHoldsOnlyWhatTheCallerMaySee(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	for _, role := range []string{"sibling", "stranger", "foreigner"} {
		next := g.follow(role)
		g.held("/notes/" + role)
		g.want(http.StatusCreated, role, "POST /v1/identities", `{"name":"own"}`)
		if e, _ := next(); e.Type != "identity.added" {
			t.Errorf("%s was sent %+v", role, e)
		}
	}
}

func TestTheStreamEndsWhenItsKeyIsRevoked(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	next := g.follow("requester")
	g.want(http.StatusOK, "user", "DELETE /v1/connections/"+g.who["requester"].ConnectionID, "")
	if e, open := next(); open {
		t.Errorf("it went on, with %+v", e)
	}
}

func TestOnlyAnAutomaticRunHasItsResultInTheStream(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	next := g.follow("user")
	nextResult := func() string {
		for {
			if e, open := next(); !open || e.Type == "approval.executed" {
				return string(e.Data.Result)
			}
		}
	}
	g.want(http.StatusOK, "user", "POST /v1/approvals/"+g.allowed("/notes/a")+"/call", "")
	if result := nextResult(); result != "" {
		t.Errorf("a manual run came with %s", result)
	}
	g.want(http.StatusOK, "user", "PATCH /v1/identities/requester", `{"auto_call_on_approve":true}`)
	g.allowed("/notes/b")
	if result := nextResult(); !strings.Contains(result, "write_file done") {
		t.Errorf("an automatic run came with %q", result)
	}
	if log := g.want(http.StatusOK, "user", "GET /v1/audit", ""); strings.Contains(log, "write_file done") {
		t.Errorf("the log holds a result: %s", log)
	}
}

func TestPruneSparesWhatIsOpenOrStillOwed(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	pending, unrun, owed, delivered := g.held("/notes/a"), g.allowed("/notes/b"), g.allowed("/notes/c"), g.allowed("/notes/d")
	g.want(http.StatusOK, "user", "POST /v1/approvals/"+owed+"/call", "")
	g.want(http.StatusOK, "requester", "POST /v1/approvals/"+delivered+"/call", "")
	g.want(http.StatusOK, "user", "DELETE /v1/rules/"+g.fill("{rule}", "ended"), "")
	g.home.Clock.Advance(30 * time.Second)
	prune := func(role, body string) approvals.Pruned {
		return decode[approvals.Pruned](t, g.want(http.StatusOK, role, "POST /v1/audit/prune", body))
	}

	if got := prune("admin", `{"older_than":"1m"}`); got != (approvals.Pruned{}) {
		t.Errorf("it removed what is younger: %+v", got)
	}
	if got := prune("foreigner", `{"older_than":"0"}`); got.Approvals+got.Rules != 0 {
		t.Errorf("another org's admin removed %+v", got)
	}
	counted := prune("admin", `{"older_than":"1s","dry_run":true}`)
	if got := prune("admin", `{"older_than":"1s"}`); got != counted || got.Approvals != 1 || got.Rules != 1 || got.Events == 0 {
		t.Errorf("it removed %+v, and a dry run counted %+v", got, counted)
	}

	g.want(http.StatusNotFound, "user", "GET /v1/approvals/"+delivered, "")
	for _, id := range []string{pending, unrun, owed} {
		if log := g.want(http.StatusOK, "user", "GET /v1/audit?approval_id="+id, ""); !strings.Contains(log, "approval.raised") {
			t.Errorf("the events of %s are gone", id)
		}
	}
	repeat := decode[approvals.Outcome](t, g.want(http.StatusOK, "requester", "POST /v1/actions/call", write("/notes/c")))
	if repeat.ApprovalID != owed || len(g.upstream.Calls()) != 2 {
		t.Errorf("a repeat got %+v, after %d calls", repeat.Verdict, len(g.upstream.Calls()))
	}
	g.want(http.StatusOK, "ancestor", "POST /v1/actions/call", write("/notes/by-its-rule"))
}
