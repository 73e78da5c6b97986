package importer

import (
	"encoding/json"
	"strings"
	"testing"

	"overslash/internal/app/config"
	"overslash/internal/testkit"
	"overslash/permissions"
)

const (
	claudeFile   = ".claude.json"
	userSettings = ".claude/settings.json"
	dbServer     = `{"mcpServers": {"db": {"command": "db-server"}}}`
	denyPayroll  = `{"permissions": {"deny": ["Bash(rm *)", "mcp__db__payroll"]}}`
)

// decide returns what the config makes of an agent's read of a tool, and under which policy.
func (m *machine) decide(service, tool string) (permissions.Effect, string) {
	m.t.Helper()
	cfg := testkit.Must(config.Parse(configFile, []byte(m.read(configFile)), m.Env))(m.t)
	call := permissions.Call{Service: service, Action: tool, Risk: permissions.Read, Params: json.RawMessage("{}")}
	d := permissions.Decide(permissions.Request{
		Service: service, Keys: testkit.Must(call.Keys())(m.t), Risk: call.Risk, Policies: cfg.Gate.Policies,
		Ceiling: permissions.Grant{Access: permissions.AdminAccess, AutoApproveReads: true},
		Chain:   permissions.Chain{{Name: "alice/claude-code"}, {Name: "alice"}}, Facts: permissions.Facts{Action: tool, Params: call.Params},
	})
	if d.Policy == nil {
		return d.Effect, ""
	}
	return d.Effect, d.Policy.Name
}

func (m *machine) want(effect permissions.Effect, service string, tools ...string) {
	m.t.Helper()
	for _, tool := range tools {
		if got, _ := m.decide(service, tool); got != effect {
			m.t.Errorf("%s of %s: got %s, want %s, with:\n%s", tool, service, got, effect, m.read(configFile))
		}
	}
}

func TestEachFormOfEntryReachesTheToolsThatItDid(t *testing.T) {
	t.Parallel()
	const all = "payroll pay.roll payroll2 drop_table query"
	for _, c := range []struct{ server, entry, hits string }{
		{"db", "mcp__db__payroll", "payroll"},
		{"db", " mcp__db__payroll(*) ", "payroll"},
		{"db", "mcp__db__pay_roll", "pay.roll"},
		{"db", "mcp__db__pay*", "payroll pay.roll payroll2"},
		{"db", "mcp__*__drop_*", "drop_table"},
		{"db", "*roll", "payroll pay.roll"},
		{"db", "mcp__db", all},
		{"db", "mcp__db__*", all},
		{"db", "mcp__d*", all},
		{"db", "mcp__*", all},
		{"db", "*", all},
		{"db", "mcp__db2", ""},
		{"db", "mcp__d", ""},
		{"db", "mcp__other__payroll(id:1)", ""},
		{"db", "Read(*)", ""},
		{"acme/My DB", "mcp__acme_My_DB__payroll", "payroll"},
		{"acme.db", "mcp__acme.db", all},
	} {
		for list, effect := range map[string]permissions.Effect{"deny": permissions.Refuse, "ask": permissions.Hold} {
			t.Run(list+" "+c.entry, func(t *testing.T) {
				m := newMachine(t)
				m.write(claudeFile, strings.Replace(dbServer, "db", c.server, 1))
				m.write(userSettings, `{"permissions": {"`+list+`": ["`+c.entry+`"]}}`)
				service := m.rewrite()[0].Service
				var hits []string
				for tool := range strings.FieldsSeq(all) {
					if got, _ := m.decide(service, tool); got == effect {
						hits = append(hits, tool)
					}
				}
				equal(t, strings.Join(hits, " "), c.hits)
				m.want(permissions.Run, "other", "payroll")
			})
		}
	}
}

func TestEntriesAreReadWhereverAClientKeepsThem(t *testing.T) {
	t.Parallel()
	const ofProject = "project/.mcp.json"
	for _, c := range []struct {
		servers, settings, text string
		want                    permissions.Effect
	}{
		{claudeFile, "project/.claude/settings.json", denyPayroll, permissions.Refuse},
		{claudeFile, "machine/etc/claude-code/managed-settings.json", denyPayroll, permissions.Refuse},
		{claudeFile, "machine/etc/claude-code/managed-settings.d/10.json", denyPayroll, permissions.Refuse},
		{ofProject, userSettings, "\ufeff// mine\r\n" + denyPayroll, permissions.Refuse},
		{ofProject, "project/.claude/settings.local.json", denyPayroll, permissions.Refuse},
		{ofProject, "elsewhere/.claude/settings.json", denyPayroll, permissions.Run},
		{claudeFile, "elsewhere/.claude/settings.json", denyPayroll, permissions.Refuse},
		{cursorFile, userSettings, denyPayroll, permissions.Run},
		{cursorFile, ".cursor/cli-config.json", `{"permissions": {"deny": ["Shell(rm)", "Mcp(*:pay*)", "Mcp(other:query)"]}}`, permissions.Refuse},
		{cursorFile, cursorFile, `{"mcpServers": {"db": {"command": "x", "disabledTools": ["payroll", "it's"]}}}`, permissions.Refuse},
		{cursorFile, cursorFile, `{"mcpServers": {"db": {"command": "x", "includeTools": ["query", "count"]}}}`, permissions.Refuse},
		{"project/.vscode/mcp.json", ".config/Code/User/settings.json", `{"chat.tools.eligibleForAutoApproval": {"db/payroll": false, "query": true}}`, permissions.Hold},
	} {
		t.Run(c.servers+" "+c.settings, func(t *testing.T) {
			m := newMachine(t)
			m.write(claudeFile, "{}")
			m.write(c.servers, dbServer)
			m.edit(claudeFile, "{", `{"projects": {"`+m.path("elsewhere")+`": {}},`)
			m.write(c.settings, c.text)
			equal(t, outcomes(m.rewrite()), "added db, rewritten")
			m.want(c.want, "db", "payroll")
			m.want(permissions.Run, "db", "query")
		})
	}
}

func TestAServerWhoseEntriesCannotBeCarriedOverIsLeftAlone(t *testing.T) {
	t.Parallel()
	const conflicting = "policies:\n- {name: two, action: require_approval, quorum: 2}\n- {name: reads, action: allow, when: risk == 'read'}\n"
	for _, c := range []struct{ settings, config, outcome, says string }{
		{`{"permissions": {"deny": ["mcp__db__payroll", "mcp__db__query(sql:DROP*)"]}}`, "", "skipped", "mcp__db__query(…)"},
		{`{"permissions": {"deny": ["mcp__db"`, "", "failed", "settings.json:1"},
		{`{"permissions": {"deny": "mcp__db"}}`, "", "failed", "deny has the wrong type"},
		{`{"permissions": ["mcp__db"]}`, "", "failed", "permissions has the wrong type"},
		{`{"deniedMcpServers": [{"serverCommand": ["db-server"]}]}`, "", "skipped", "deniedMcpServers"},
		{`{"allowedMcpServers": [{"serverName": "other"}]}`, "", "skipped", "allowedMcpServers"},
		{`{"permissions": {"deny": ["mcp__db__a"], "ask": ["mcp__db"]}}`, conflicting, "skipped", "give reads a priority of 102"},
		{denyPayroll, "{listen: 'off'}", "skipped", "write policies: on a line of its own"},
	} {
		t.Run(c.says, func(t *testing.T) {
			m := newMachine(t)
			m.write(claudeFile, dbServer)
			m.write(userSettings, c.settings)
			m.write(configFile, c.config)
			before, reports := m.files(), m.rewrite()
			equal(t, outcomes(reports), c.outcome+" db")
			contains(t, reports[0].Notes[0], c.says)
			equal(t, m.files(), before)
		})
	}
}

func TestAnAskComesBeforeAnAllowAndWeakensNoQuorumInAnyLayout(t *testing.T) {
	t.Parallel()
	const (
		allow  = `{name: all, action: allow, when: "true"}`
		quorum = `{name: two, action: require_approval, quorum: 2, priority: 5, when: action == "wipe"}`
	)
	for _, text := range []string{
		"policies:\n  - " + allow + "\n  - " + quorum + "\n# the port\nlisten: 'off'\n",
		"policies:\n- " + allow + "\n\n- " + quorum + "\nlisten: 'off'",
		"  policies:\r\n      - " + allow + "\r\n      - " + quorum + "\r\n...\r\n",
		"policies: [" + allow + ", " + quorum + "]\n",
		"policies:\n- " + strings.Replace(quorum, "5", "5000", 1) + "\n- {name: other, action: allow, when: service == 'other'}\n",
	} {
		m := newMachine(t)
		m.write(claudeFile, dbServer)
		m.write(userSettings, `{"permissions": {"ask": ["mcp__db"]}}`)
		m.write(configFile, text)
		equal(t, outcomes(m.rewrite()), "added db, rewritten")
		m.want(permissions.Hold, "db", "query")
		_, policy := m.decide("db", "wipe")
		equal(t, policy, "two")
	}
}

func TestCarriedEntriesAreReportedAddedOnceAndOutliveAnUndo(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	m.write(claudeFile, dbServer)
	m.write(configFile, "policies: []\n")
	m.run()
	m.write(userSettings, denyPayroll)
	report := m.rewrite()[0]
	equal(t, report.Policies, []string{"db-deny-payroll"})
	contains(t, report.Notes[0], "mcp__db__payroll in "+m.path(userSettings))

	imported := m.read(configFile)
	equal(t, outcomes(m.Undo("")), "restored")
	equal(t, m.read(claudeFile)+m.read(userSettings), dbServer+denyPayroll)
	m.want(permissions.Refuse, "db", "payroll")
	m.rewrite()
	equal(t, m.read(configFile), imported)
}
