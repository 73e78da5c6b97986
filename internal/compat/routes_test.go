package compat

import (
	"io/fs"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"overslash/internal/testkit"
)

func TestRoutesAreKept(t *testing.T) {
	released := parseFacts(record(t, "routes.txt"))
	wantBreaks(t, released.breaks(startGateway(t, today).routeFacts(t, slices.Collect(maps.Keys(released)))))
}

func TestLostRoutesAreFound(t *testing.T) {
	released := parseFacts("DELETE /healthz\nGET /gone/{id}\nGET /links/gone; succeeds\nGET /v1/gone\nPUT /a2a\nPUT /v1/me\n")
	wantBreaks(t, released.breaks(startGateway(t, today).routeFacts(t, slices.Collect(maps.Keys(released)))),
		"DELETE /healthz: removed", "GET /gone/{id}: removed", "GET /links/gone: no longer succeeds",
		"GET /v1/gone: removed", "PUT /a2a: removed", "PUT /v1/me: removed")
}

var (
	routeInSource = regexp.MustCompile(`"((?:GET|POST|PUT|PATCH|DELETE) /[^"\s]*)"`)
	wildcards     = strings.NewReplacer("{$}", "", "{file}", "app.js", "{", "", "}", "")
)

// declaredRoutes returns the routes of an OpenAPI document, and the patterns in a
// tree's server package: a ServeMux does not list its own.
func declaredRoutes(t *testing.T, tree, document string) (routes []string) {
	t.Helper()
	for path, operations := range decode[openAPI](t, document).Paths {
		for method := range operations {
			routes = append(routes, strings.ToUpper(method)+" "+path)
		}
	}
	testkit.Check(t, filepath.WalkDir(filepath.Join(tree, "server"), func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			for _, match := range routeInSource.FindAllSubmatch(testkit.Must(os.ReadFile(path))(t), -1) {
				routes = append(routes, string(match[1]))
			}
		}
		return err
	}))
	slices.Sort(routes)
	return slices.Compact(routes)
}

// routeFacts sends an empty request to each route, and keeps those that are answered
// differently from a path or a method that nothing serves. Any other refusal shows
// that the route is there.
func (g gateway) routeFacts(t *testing.T, routes []string) facts {
	t.Helper()
	probe := func(method, path string) (int, string) {
		status, body := g.request(t, method, path, "", nil)
		return status, strings.ReplaceAll(body, path, "")
	}
	f := facts{}
	for _, route := range routes {
		method, path, _ := strings.Cut(route, " ")
		path = wildcards.Replace(path)
		status, body := probe(method, path)
		_, noPage := probe(method, "/no-such-route")
		_, noOperation := probe(method, "/v1/no-such-route")
		_, noMethod := probe(http.MethodTrace, path)
		if status < http.StatusMultipleChoices {
			f.add(route, "succeeds")
		} else if body != noPage && body != noOperation && body != noMethod {
			f.add(route)
		}
	}
	return f
}
