package profiles

import (
	"os"
	"strings"
	"testing"
)

func TestEveryProfileLoadsAndIsInTheManual(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../../../docs/profiles.md")
	if err != nil {
		t.Fatal(err)
	}
	_, example, _ := strings.Cut(string(manual), "# servers/notes.yaml")
	example, _, _ = strings.Cut(example, "```")
	if p, err := parse("notes", []byte(example)); err != nil || len(p.Tools) == 0 {
		t.Errorf("the manual's example does not load: %v", err)
	}
	for _, name := range Names() {
		p, err := Named(name)
		if err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(string(manual), "| `"+name+"` |") {
			t.Errorf("docs/profiles.md does not list %s", name)
		}
		for _, pkg := range p.Packages {
			if got := Identify("", "npx", []string{pkg}).Package; got != pkg {
				t.Errorf("%s: its package %s is read as %q", name, pkg, got)
			}
		}
		for toolName, tool := range p.Tools {
			templates := []template{tool.Summary}
			for _, c := range tool.Cases {
				templates = append(templates, c.Summary)
			}
			for _, summary := range templates {
				if rest := placeholder.ReplaceAllString(string(summary.required()), ""); strings.ContainsAny(rest, "[]{}|") {
					t.Errorf("%s: %s: the summary %q is malformed", name, toolName, summary)
				}
			}
		}
	}
}

func TestMistakeInAProfileIsNamed(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		`tools: {a: "reeds | Read"}`:                                    `"reeds" is no kind of harm`,
		`tools: {a: "reads"}`:                                           "a harm and a summary",
		`tools: {a: "destroys | Drop"}`:                                 "needs a warning",
		`tools: {a: {harm: changes, risk: read, summary: A}}`:           "is no read",
		`tools: {a: {harm: reads, summary: A, title: B}}`:               "title",
		`tools: {a: {harm: reads, summary: A, cases: [{harm: reads}]}}`: "a case needs a when",
		`{editors: b, tools: {a: "reads | Read"}}`:                      "the editor b",
	} {
		if _, err := parse("p", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestServerIsKnownByThePackageThatItsCommandRuns(t *testing.T) {
	t.Parallel()
	const slack = "@modelcontextprotocol/server-slack"
	for line, want := range map[string]Server{
		"npx -y " + slack:                                             {Package: slack, Local: true},
		"/usr/bin/npx --yes " + slack + "@latest":                     {Package: slack, Local: true},
		"pnpm dlx " + slack + "@2025.4.25":                            {Package: slack, Local: true},
		"node /app/node_modules/" + slack + "/dist/index.js":          {Package: slack, Local: true},
		"/app/node_modules/.bin/mcp-server-slack":                     {Package: "mcp-server-slack", Local: true},
		"uvx mcp-server-git==1.2 --repository .":                      {Package: "mcp-server-git", Local: true},
		"python3 -m mcp_server_git":                                   {Package: "mcp-server-git", Local: true},
		`C:\tools\github-mcp-server.exe stdio`:                        {Package: "github-mcp-server", Local: true},
		"docker run -i -e T host.example/github/github-mcp-server:v1": {Package: "github/github-mcp-server"},
		"docker run -i mcp/filesystem /data":                          {Package: "mcp/filesystem"},
		"ssh box npx " + slack:                                        {Package: slack},
		"npx " + slack + "@github:someone/fork":                       {},
		"npx " + slack + "-plus":                                      {},
		"npx @someone/mcp-server-sqlite":                              {},
		"./start.sh slack":                                            {},
	} {
		words := strings.Fields(line)
		if got := Identify("", words[0], words[1:]); got != want {
			t.Errorf("%s: got %+v, want %+v", line, got, want)
		}
	}
}

func TestServersOfOneNameAreToldApartByTheirTools(t *testing.T) {
	t.Parallel()
	issue := []string{"owner", "repo", "issue_number", "method"}
	for want, tools := range map[string]Listing{
		"github":           {"issue_read": issue, "get_me": nil, "list_issues": issue},
		"github-reference": {"get_issue": issue, "list_issues": issue},
		None:               {"list_issues": issue, "archive_all": nil, "get_issue": {"id"}},
	} {
		got := None
		if p, err := Find("", Server{Name: "github-mcp-server"}, func() Listing { return tools }); err != nil {
			t.Fatal(err)
		} else if p != nil {
			got = p.Name
		}
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
