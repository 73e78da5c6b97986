//go:build unix

package profiles_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
	"overslash/internal/upstream/profiles"
	"overslash/permissions"
	"overslash/permissions/harm"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// rig is a gate with one service, svc, and one agent.
type rig struct {
	testkit.Node
	t        *testing.T
	home     *testkit.Home
	upstream *testkit.Upstream
	agent    identities.Caller
}

// tool returns a definition whose parameters take any value.
func tool(name, annotations string, params ...string) string {
	members := make([]string, len(params))
	for i, param := range params {
		members[i] = fmt.Sprintf("%q:{}", param)
	}
	return testkit.Tool(name, annotations, strings.Join(members, ","))
}

// standIn returns a server with the name and the tools of a package's profile, and no annotations.
func standIn(t *testing.T, pkg string) *testkit.Upstream {
	t.Helper()
	u, tools := testkit.NewUpstream(t), []string{}
	for _, name := range profiles.Names() {
		if p := testkit.Must(profiles.Named(name))(t); slices.Contains(p.Packages, pkg) {
			for name, described := range p.Tools {
				tools = append(tools, tool(name, testkit.Deletes, described.Known()...))
			}
			u.SetName(p.Names[0])
		}
	}
	u.SetTools(tools...)
	return u
}

// newRig starts u as if it were installed as pkg. fields are further ones of its service.
func newRig(t *testing.T, u *testkit.Upstream, pkg, fields string) *rig {
	t.Helper()
	r := &rig{t: t, home: testkit.NewHome(t, ""), upstream: u}
	command := filepath.Join(t.TempDir(), "node_modules", pkg, "start")
	testkit.Check(t, os.MkdirAll(filepath.Dir(command), 0o700))
	testkit.Check(t, os.Symlink(u.Command()[0], command))
	testkit.Check(t, os.WriteFile(r.home.UserHome+"/old.txt", nil, 0o600))
	r.home.Configure(fmt.Sprintf("settings: {max_pending: 50}\nservices:\n  svc: {command: %q, args: %s, %s}%s",
		command, wire.Encode(u.Command()[1:]), r.expand(fields), testkit.Everyone))
	r.Node = r.home.Start()
	issued := testkit.Must(r.Gate.AddAgent(t.Context(), r.Owner, identities.NewAgent{Name: "bot"}))(t)
	r.agent = identities.Caller{IdentityID: issued.ID, ConnectionID: issued.ConnectionID}
	return r
}

func rigOf(t *testing.T, pkg string) *rig {
	t.Helper()
	return newRig(t, standIn(t, pkg), pkg, "")
}

func (r *rig) expand(text string) string { return strings.ReplaceAll(text, "~", r.home.UserHome) }

// request reads a tool's name, and then its arguments.
func (r *rig) request(call string) approvals.Request {
	action, params, _ := strings.Cut(r.expand(call), " ")
	return approvals.Request{Service: "svc", Action: action, Params: json.RawMessage(params)}
}

func (r *rig) explain(call string) approvals.Explanation {
	r.t.Helper()
	return testkit.Must(r.Gate.Explain(r.t.Context(), r.Owner, "bot", r.request(call)))(r.t)
}

func (r *rig) want(effect permissions.Effect, calls ...string) {
	r.t.Helper()
	for _, call := range calls {
		if got := r.explain(call); got.Decision != effect {
			r.t.Errorf("%s: got %s, want %s: %s", call, got.Decision, effect, got.Why)
		}
	}
}

// hold returns a call as its reviewer would see it.
func (r *rig) hold(call string) approvals.View {
	r.t.Helper()
	request := r.request(call)
	request.RequireApproval = true
	outcome := testkit.Must(r.Gate.Call(r.t.Context(), r.agent, request))(r.t)
	return testkit.Must(r.Gate.Get(r.t.Context(), r.Owner, outcome.ApprovalID))(r.t)
}

// remember allows a call, and keeps its recommended tier or, if it has none, the exact one.
func (r *rig) remember(call string) {
	r.t.Helper()
	view, decision := r.hold(call), approvals.Decision{Resolution: approvals.AllowRemember}
	for _, tier := range view.SuggestedTiers {
		for _, key := range tier.Keys {
			if tier.Recommended {
				decision.RememberKeys = append(decision.RememberKeys, key.String())
			}
		}
	}
	testkit.Must(r.Gate.Resolve(r.t.Context(), r.Owner, view.ID, decision))(r.t)
	if outcome := testkit.Must(r.Gate.Follow(r.t.Context(), r.agent, approvals.Following{ApprovalID: view.ID, ForResult: true}))(r.t); outcome.Status != "executed" {
		r.t.Fatalf("%s: got %+v", call, outcome)
	}
}

func (r *rig) addRule(key string, deny bool) {
	r.t.Helper()
	testkit.Must(r.Gate.AddRule(r.t.Context(), r.Owner, approvals.NewRule{Identity: "bot", Key: r.expand(key), Deny: deny}))(r.t)
}

// harmOf returns what a call's action does. A shell line's commands have their own harm.
func (r *rig) harmOf(call string) harm.Set {
	r.t.Helper()
	request := r.request(call)
	service, _ := r.Upstreams.Service(request.Service)
	action := *testkit.Must(service.Action(r.t.Context(), request.Action))(r.t)
	action.ForCall(&action, request.Params)
	return action.Traits.Harm
}
