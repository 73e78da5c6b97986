package e2e

import (
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"overslash/internal/testkit"
)

func TestGenericConformanceScenariosPass(t *testing.T) {
	t.Parallel()
	g := newGateway(t, "")
	g.configure(anyPort, service("files", official(t, "server-filesystem", g.home.UserHome)...))
	address, _ := g.serve()
	for _, scenario := range []string{
		"server-initialize", "ping", "logging-set-level", "tools-list", "server-sse-multiple-streams", "dns-rebinding-protection",
	} {
		endpoint := withKey(t, address, g.addAgent(scenario).Key) + "/mcp"
		t.Run(scenario, func(t *testing.T) {
			results := t.TempDir()
			suite := official(t, "conformance", "server", "--scenario", scenario, "--output-dir", results, "--url", endpoint)
			code := (&gateway{t, g.home, g.env}).launch(suite).wait()

			reports := testkit.Must(filepath.Glob(filepath.Join(results, "*/checks.json")))(t)
			equal(t, "the number of reports", len(reports), 1)
			passed := 0
			for _, check := range decode[[]struct{ ID, Status, ErrorMessage string }](t, testkit.Must(os.ReadFile(reports[0]))(t)) {
				switch check.Status {
				case "SUCCESS":
					passed++
				case "INFO":
				default:
					t.Errorf("%+v", check)
				}
			}
			if code != 0 || passed == 0 {
				t.Errorf("the suite exited with %d, after %d checks passed", code, passed)
			}
		})
	}
}

// withKey returns the URL of a proxy that adds the key which the suite cannot send.
func withKey(t *testing.T, address, key string) string {
	t.Helper()
	target := testkit.Must(url.Parse(address))(t)
	return testkit.Serve(t, &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		r.Out.Host = r.In.Host // what the rebinding scenario forges
		r.Out.Header.Set("Authorization", "Bearer "+key)
	}})
}
