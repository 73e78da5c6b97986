package e2e

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/config"
	"overslash/internal/app/node"
	"overslash/internal/testkit"
	"overslash/internal/upstream/spec"
)

// checkedHome is a home with the users alice and dave, the agent alice/planner, and the
// services files and shop.
type checkedHome struct {
	*testkit.Home
	t        *testing.T
	services string
}

func newCheckedHome(t *testing.T) checkedHome {
	t.Helper()
	c := checkedHome{testkit.NewHome(t, ""), t, fmt.Sprintf(`services:
  files: {%s}
  shop: {base_url: %q, actions: {deploy: {method: POST, path: /d, labels: [money]}}}
`, testkit.NewUpstream(t).YAML(), testkit.Serve(t, nil))}
	n := c.Command()
	defer n.Stop()
	testkit.Must(n.Gate.AddUser(t.Context(), n.Owner, identities.NewUser{Name: "dave"}))(t)
	testkit.Must(n.Gate.AddAgent(t.Context(), n.Owner, identities.NewAgent{Name: "planner"}))(t)
	return c
}

func (c checkedHome) options() node.Options {
	return node.Options{Home: c.Dir, Env: config.Environment{Lookup: os.LookupEnv, UserHome: c.UserHome, Dir: c.UserHome}}
}

// warnings returns those of each check, given the rest of the config.
func (c checkedHome) warnings(yaml string) map[string]string {
	c.t.Helper()
	c.Configure(c.services + yaml)
	byCheck := map[string]string{}
	for _, f := range node.Diagnose(c.t.Context(), c.options()) {
		if f.Status == node.Failed {
			c.t.Fatalf("%s: %s", f.Check, f.Detail)
		}
		if f.Status == node.Warning {
			byCheck[f.Check] += f.Detail + "\n"
		}
	}
	return byCheck
}

func TestDoctorWarnsOfAConditionOnSomethingThatDoesNotExist(t *testing.T) {
	t.Parallel()
	cases := []struct{ when, want string }{
		{`action == "deploys"`, `overslash.yaml:5: there is no action named "deploys". Did you mean "deploy"?`},
		{`'"fils" != service'`, `Did you mean "files"?`},
		{`action in ["deploy", "write_fil"]`, `Did you mean "write_file"?`},
		{`args.n > 1 && action == "fetch" && service == "shop"`, `no action of shop named "fetch"`},
		{`service == "claude_code" && action == "bash"`, `Did you mean "Bash"?`},
		{`action.startsWith("dpl")`, `no action fits "dpl"`},
		{`'"mony" in labels'`, `Did you mean "money"?`},
		{`labels.exists(l, l == "mony")`, `Did you mean "money"?`},
		{`sets.intersects(labels, ["mony"])`, `Did you mean "money"?`},
		{`caller.name == "alice/planer"`, `Did you mean "alice/planner"?`},
		{`caller.chain[1] == "alice/planer"`, `Did you mean "alice/planner"?`},
		{`'"planner" in caller.chain'`, `no user or agent named "planner"`},
		{`caller.user == "dav"`, `Did you mean "dave"?`},
		{`'"everyon" in caller.groups'`, `Did you mean "everyone"?`},
		{`risk == "high"`, `no risk named "high"`},
		{`{any: [{labels: [money]}, {not: {field: action, in: [deploys]}}]}`, `Did you mean "deploy"?`},
		{`{labels: [mony]}`, `Did you mean "money"?`},
		{`{field: service, matches: "^shops$"}`, `no service fits`},

		{`service == "shop" && action == "deploy" || service == "files" && action.endsWith("_file")`, ""},
		{`args.action == "x" && args.list.exists(action, action == "y") && action != args.name`, ""},
		{`(service == "shop" || args.all) && action == "fetch"`, ""},
		{`action in ["Bash", "mcp__db__query"] && caller.name.endsWith("/planner") && caller.kind == "agent"`, ""},
	}
	var yaml strings.Builder
	for i, c := range cases {
		fmt.Fprintf(&yaml, "- when: %s\n  name: p%d\n  action: deny\n", c.when, i)
	}
	warnings := newCheckedHome(t).warnings("policies:\n" + yaml.String() + testkit.Everyone)
	for i, c := range cases {
		if got := warnings[fmt.Sprint("policy p", i)]; !strings.Contains(got, c.want) || strings.Count(got, "\n") != min(len(c.want), 1) {
			t.Errorf("%s: got %q, want %q", c.when, got, c.want)
		}
	}
}

func TestDoctorWarnsOfUnknownUsersAndGrants(t *testing.T) {
	t.Parallel()
	warnings := newCheckedHome(t).warnings(`
groups:
  sre: {members: [dav], grants: {claud_code: {access: read}}}
  all: {members: ["*", dave], grants: {"*": {access: read}, claude_code: {access: admin}, shop: {access: read}}}
channels:
  phone: {type: ntfy, url: "http://127.0.0.1:1/a", user: alic}
policies:
  - {name: two, action: require_approval, approvers: [dav, "group:sre"], auto_approve_when: 'action == "deploys"'}
`)
	testkit.WantParts(t, warnings["group sre"], `Did you mean "dave"?`, `Did you mean "claude_code"?`)
	testkit.WantParts(t, warnings["channel phone"], `Did you mean "alice"?`)
	testkit.WantParts(t, warnings["policy two"], `Did you mean "dave"?`, `Did you mean "deploy"?`)
	if len(warnings) != 3 {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestDoctorKnowsAServiceOfTheCommandLineButNotOneThatWasRemoved(t *testing.T) {
	t.Parallel()
	c := newCheckedHome(t)
	opts := c.options()
	opts.Extra = []spec.Service{testkit.Must(config.CommandService("notes", testkit.NewUpstream(t).Command(), nil, opts.Env))(t)}
	n := testkit.Must(node.Open(t.Context(), opts))(t)
	testkit.Check(t, n.Upstreams.Check(t.Context(), "notes").Err)
	testkit.Check(t, n.Close())
	const policy = `policies: [{name: p, action: deny, when: 'service in ["notes", "files"] && action == "write_file"'}]` + testkit.Everyone
	if warnings := c.warnings(policy); len(warnings) > 0 {
		t.Errorf("the warnings are %q", warnings)
	}
	c.services = ""
	testkit.WantParts(t, c.warnings(policy)["policy p"], `no service named "files"`)
}

func TestDoctorNamesThePoliciesThatASubAgentMeetsForItsWholeChain(t *testing.T) {
	t.Parallel()
	const policies = `policies:
  - {name: name, action: deny, when: {field: caller.name, eq: alice/planner}}
  - {name: depth, action: require_approval, auto_approve_when: "size(caller.chain) > 2"}
  - {name: user, action: deny, when: 'caller.user == "dave"'}` + testkit.Everyone
	c := newCheckedHome(t)
	if warnings := c.warnings(policies); len(warnings) > 0 {
		t.Errorf("with no sub-agent, the warnings are %q", warnings)
	}
	n := c.Command()
	testkit.Must(n.Gate.AddAgent(t.Context(), n.Owner, identities.NewAgent{Name: "worker", Parent: "planner"}))(t)
	warnings := c.warnings(policies)
	testkit.WantParts(t, warnings["policy name"], "alice/planner/worker")
	testkit.WantParts(t, warnings["policy depth"], "alice/planner/worker")
	if len(warnings) != 2 {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestDoctorNamesEachLiveRuleThatMatchesNothing(t *testing.T) {
	t.Parallel()
	c := newCheckedHome(t)
	n := c.Command()
	add := func(key string) string {
		return testkit.Must(n.Gate.AddRule(t.Context(), n.Owner, approvals.NewRule{Identity: "planner", Key: key, Deny: true}))(t).ID
	}
	service, action := add("claud_code:Bash:*"), add("files:deploys:*")
	add("files:deploy:*")
	testkit.Must(n.Gate.RevokeRule(t.Context(), n.Owner, add("gone:*:*")))(t)
	warnings := c.warnings(testkit.Everyone)
	testkit.WantParts(t, warnings["rule "+service], "claud_code:Bash:*", "alice/planner", `Did you mean "claude_code"?`)
	testkit.WantParts(t, warnings["rule "+action], `Did you mean "deploy"?`)
	if len(warnings) != 2 {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestDoctorNamesWhatGoesByTheRiskOfAShellLine(t *testing.T) {
	t.Parallel()
	policies := map[string]bool{
		`when: 'risk == "delete"'`:                                      true,
		`when: {field: verb, eq: get}`:                                  true,
		`when: 'caller.user == "dave" && risk != "read"'`:               true,
		`when: 'args.command.contains("x") || risk == "write"'`:         true,
		`when: 'action == "Bash"', auto_approve_when: 'risk == "read"'`: true,

		`when: 'service == "shop" && risk == "delete"'`:                  false,
		`when: 'service != "claude_code" && risk == "delete"'`:           false,
		`when: 'action == "Write" && risk == "write"'`:                   false,
		`when: 'verb == "create" && args.n > 1'`:                         false,
		`when: 'action == "Bash" && args.command == "ls"'`:               false,
		`when: 'service == "shop"', auto_approve_when: 'risk == "read"'`: false,
	}
	yaml, want := `
groups:
  readers: {members: [dave], grants: {"*": {access: read}}}
  writers: {members: [dave], grants: {"*": {access: admin}, claude_code: {access: write}}}
  admins: {members: [dave], grants: {"*": {access: read}, claude_code: {access: admin}}}
  shoppers: {members: [dave], grants: {shop: {access: write}}}
policies:
`, map[string]string{"group readers": "those that only read", "group writers": "those that read or write"}
	for condition, named := range policies {
		yaml += fmt.Sprintf("  - {name: %q, action: require_approval, %s}\n", condition, condition)
		if named {
			want["policy "+condition] = "the risk of its commands"
		}
	}
	c := newCheckedHome(t)
	warnings := c.warnings(yaml)
	for check, text := range want {
		testkit.WantParts(t, warnings[check], text, "set risk: delete for Bash and Monitor")
	}
	if len(warnings) != len(want) {
		t.Errorf("the warnings are %q", warnings)
	}
	c.services += "  claude_code: {actions: {Bash: {risk: delete}, Monitor: {risk: delete}}}\n"
	if warnings := c.warnings(yaml); len(warnings) > 0 {
		t.Errorf("with the advice taken, the warnings are %q", warnings)
	}
}
