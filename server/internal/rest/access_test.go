package rest_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
)

var roles = []string{"anonymous", "requester", "sibling", "ancestor", "user", "stranger", "admin", "foreigner"}

// Each attempt gets objects of its own, which stand in the path and body as
// {pending}, {allowed}, {question}, {session}, {rule}, {suggestion}, {agent} (a child of the
// requester), {connection} and {n}, a new name.
var accessTable = []struct {
	route, target, body string
	// want has a status for each of roles.
	want string
}{
	{"POST /v1/actions/call", "", write("/notes/{n}"), "401 202 202 200 200 200 200 200"},
	{"POST /v1/actions/call", "", `{"approval_id":"{pending}","wait_seconds":0}`, "401 202 404 202 202 404 202 404"},
	{"POST /v1/actions/call", "", `{"approval_id":"{allowed}"}`, "401 200 404 200 200 404 200 404"},
	{"POST /v1/actions/explain", "", `{"identity":"requester","service":"files","action":"read_file"}`, "401 200 404 200 200 404 200 404"},
	{"POST /v1/actions/explain", "", `{"service":"files","action":"read_file"}`, "401 200 200 200 200 200 200 200"},
	{"GET /v1/services", "", "", "401 200 200 200 200 200 200 200"},

	{"GET /v1/approvals", "", "", "401 200 200 200 200 200 200 200"},
	{"GET /v1/approvals/{id}", "{pending}", "", "401 200 404 200 200 404 200 404"},
	{"GET /v1/approvals/{id}/execution", "{allowed}", "", "401 200 404 200 200 404 200 404"},
	{"POST /v1/approvals/{id}/resolve", "{pending}", `{"resolution":"allow"}`, "401 403 403 200 200 403 200 404"},
	{"POST /v1/approvals/{id}/resolve", "{pending}", `{"resolution":"allow_remember","remember_keys":["files:*:*"]}`, "401 403 403 403 200 403 200 404"},
	{"POST /v1/approvals/{id}/call", "{allowed}", "", "401 200 404 200 200 404 200 404"},
	{"POST /v1/approvals/{id}/cancel", "{allowed}", "", "401 200 404 200 200 404 200 404"},

	{"POST /v1/actions/permit", "", `{"service":"claude_code","action":"Bash","params":{"command":"ls"},"wait_seconds":0}`, "401 200 200 200 400 400 400 400"},
	{"POST /v1/questions", "", `{"question":"{n}?"}`, "401 202 202 202 400 400 400 400"},
	{"POST /v1/approvals/{id}/resolve", "{question}", `{"resolution":"respond","response":"yes"}`, "401 403 403 403 200 403 200 404"},

	{"GET /function_calls", "?status=pending", "", "401 200 200 200 200 200 200 200"},
	{"GET /human_contacts", "?status=pending", "", "401 200 200 200 200 200 200 200"},
	{"POST /function_calls/{id}/respond", "{pending}", `{"decision":"approve"}`, "401 403 403 200 200 403 200 404"},
	{"POST /human_contacts/{id}/respond", "{question}", `{"response":"yes"}`, "401 403 403 403 200 403 200 404"},

	{"GET /v1/sessions", "", "", "401 200 200 200 200 200 200 200"},
	{"GET /v1/sessions/{id}", "{session}", "", "401 200 404 200 200 404 200 404"},
	{"POST /v1/sessions", "", `{"run_id":"{n}"}`, "401 200 200 200 200 200 200 200"},

	{"GET /v1/rules", "?identity=requester", "", "401 200 404 200 200 404 200 404"},
	{"POST /v1/rules", "", `{"identity":"requester","key":"files:run:{n}"}`, "401 403 404 403 201 404 201 404"},
	{"DELETE /v1/rules/{id}", "{rule}", "", "401 403 404 403 200 404 200 404"},
	{"GET /v1/suggestions", "", "", "401 403 403 403 200 200 200 200"},
	{"POST /v1/suggestions/apply", "", `{"ids":["{suggestion}"]}`, "401 403 403 403 200 404 404 404"},

	{"GET /v1/me", "", "", "401 200 200 200 200 200 200 200"},
	{"GET /v1/identities", "", "", "401 200 200 200 200 200 200 200"},
	{"POST /v1/identities", "", `{"name":"{n}","parent":"requester"}`, "401 201 404 403 201 404 201 404"},
	{"POST /v1/identities", "", `{"name":"{n}","kind":"user","org":"default"}`, "401 403 403 403 403 403 201 404"},
	{"PATCH /v1/identities/{id}", "{agent}", `{"inherit_permissions":true}`, "401 403 404 403 200 404 200 404"},
	{"PATCH /v1/identities/{id}", "bob", `{"admin":false}`, "401 404 404 404 403 404 200 404"},
	{"DELETE /v1/identities/{id}", "{agent}", "", "401 403 404 403 200 404 200 404"},

	{"GET /v1/connections", "?identity=requester", "", "401 200 404 200 200 404 200 404"},
	{"POST /v1/connections", "", `{"identity":"requester"}`, "401 403 404 403 201 404 201 404"},
	{"PATCH /v1/connections/{id}", "{connection}", `{"self_approve_enabled":true}`, "401 403 404 403 200 404 200 404"},
	{"DELETE /v1/connections/{id}", "{connection}", "", "401 403 404 403 200 404 200 404"},
	{"POST /v1/invitations", "", "", "401 403 403 403 201 201 201 201"},

	{"GET /v1/audit", "?approval_id={pending}", "", "401 200 404 200 200 404 200 404"},
	{"GET /v1/services/changes", "", "", "401 200 200 200 200 200 200 200"},
	{"POST /v1/services/accept", "", `{"service":"files"}`, "401 403 403 403 403 403 404 403"},
	{"GET /v1/audit/verify", "", "", "401 403 403 403 403 403 200 403"},
	{"POST /v1/audit/prune", "", `{"older_than":"1d"}`, "401 403 403 403 403 403 200 200"},
	{"GET /v1/events/stream", "", "", "401 200 200 200 200 200 200 200"},
	{"GET /openapi.json", "", "", "401 200 200 200 200 200 200 200"},
}

// fill makes the objects that text names.
func (g *gateway) fill(text, name string) string {
	ctx, user := g.t.Context(), g.caller("user")
	for placeholder, create := range map[string]func() string{
		"{n}":        func() string { return name },
		"{pending}":  func() string { return g.held("/notes/" + name) },
		"{allowed}":  func() string { return g.allowed("/notes/" + name) },
		"{question}": func() string { return g.asked(name + "?") },
		"{session}": func() string {
			return testkit.Must(g.Gate.Report(ctx, g.caller("requester"), approvals.Report{Origin: approvals.Origin{RunID: name}}))(g.t).ID
		},
		"{rule}": func() string {
			return testkit.Must(g.Gate.AddRule(ctx, user, approvals.NewRule{Identity: "requester", Key: "files:run:" + name}))(g.t).ID
		},
		"{suggestion}": func() string {
			for _, line := range []string{"go test ./a", "go test ./b"} {
				use := approvals.Use{Service: "claude_code", Action: "Bash", Params: fmt.Appendf(nil, `{"command":%q}`, line), Dir: "/" + name, WaitSeconds: new(0.0)}
				held := testkit.Must(g.Gate.Permit(ctx, g.caller("requester"), use))(g.t)
				testkit.Must(g.Gate.Resolve(ctx, user, held.ApprovalID, approvals.Decision{Resolution: approvals.Allow}))(g.t)
			}
			return testkit.Must(g.Gate.Suggest(ctx, user, ""))(g.t).Add[0].ID
		},
		"{agent}": func() string {
			return testkit.Must(g.Gate.AddAgent(ctx, user, identities.NewAgent{Name: name, Parent: "requester"}))(g.t).ID
		},
		"{connection}": func() string {
			return testkit.Must(g.Gate.AddConnection(ctx, user, "requester", identities.APIKey))(g.t).ID
		},
	} {
		if strings.Contains(text, placeholder) {
			text = strings.ReplaceAll(text, placeholder, create())
		}
	}
	return text
}

func TestEachRouteAnswersEachRoleAsItShould(t *testing.T) {
	t.Parallel()
	for _, row := range accessTable {
		t.Run(row.route, func(t *testing.T) {
			t.Parallel()
			g := newGateway(t)
			route := row.route + row.target
			if strings.Contains(row.route, "{id}") {
				route = strings.Replace(row.route, "{id}", row.target, 1)
			}
			for i, want := range strings.Fields(row.want) {
				name := fmt.Sprint("n", i)
				if status, answer := g.send(roles[i], g.fill(route, name), g.fill(row.body, name)); fmt.Sprint(status) != want {
					t.Errorf("as %s: status %d, want %s: %s", roles[i], status, want, answer)
				}
			}
		})
	}
}

func TestTheAccessTableHasEveryDocumentedRoute(t *testing.T) {
	t.Parallel()
	document := decode[struct {
		Paths map[string]map[string]json.RawMessage
	}](t, newGateway(t).want(http.StatusOK, "user", "GET /openapi.json", ""))
	documented, tried := []string{"GET /openapi.json"}, []string{}
	for path, methods := range document.Paths {
		for method := range methods {
			documented = append(documented, strings.ToUpper(method)+" "+path)
		}
	}
	for _, row := range accessTable {
		tried = append(tried, row.route)
	}
	slices.Sort(documented)
	if tried = slices.Compact(slices.Sorted(slices.Values(tried))); !slices.Equal(documented, tried) {
		t.Errorf("documented:\n%q\ntried:\n%q", documented, tried)
	}
}

func TestListsHoldOnlyWhatTheCallerMaySee(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.fill("{pending} {rule} {session}", "a")
	for _, route := range []string{"/v1/approvals?scope=all", "/v1/rules", "/v1/identities", "/v1/connections", "/v1/audit", "/v1/sessions"} {
		for _, role := range roles[1:] {
			sees := strings.Contains(g.want(http.StatusOK, role, "GET "+route, ""), "bob/planner/requester")
			if want := slices.Contains([]string{"requester", "ancestor", "user", "admin"}, role); sees != want {
				t.Errorf("%s as %s: shows the requester: %t, want %t", route, role, sees, want)
			}
		}
	}
}

func TestRESTNeverSelfApproves(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.want(http.StatusOK, "user", "PATCH /v1/connections/"+g.who["requester"].ConnectionID, `{"self_approve_enabled":true}`)
	id := g.held("/notes/a")
	g.want(http.StatusForbidden, "requester", "POST /v1/approvals/"+id+"/resolve", `{"resolution":"allow"}`)
	testkit.Must(g.Gate.ResolveOwn(t.Context(), g.caller("requester"), id, approvals.Decision{Resolution: approvals.Allow}))(t)
}
