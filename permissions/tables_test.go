package permissions_test

import (
	"encoding/json"
	"errors"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"overslash/internal/base/fault"
	"overslash/permissions"
)

var now = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// eachCase runs check on every case in the tables that match glob. A table maps
// the promise that a case holds to the case.
func eachCase[C any](t *testing.T, glob string, check func(*testing.T, C)) {
	t.Helper()
	files := must(filepath.Glob("../testdata/" + glob))
	if len(files) == 0 {
		t.Fatalf("no table matches %s", glob)
	}
	for _, file := range files {
		var cases map[string]C
		if err := yaml.UnmarshalWithOptions(must(os.ReadFile(file)), &cases, yaml.Strict()); err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		for name, c := range cases {
			t.Run(filepath.Base(file)+"/"+name, func(t *testing.T) { check(t, c) })
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func each[T, U any](items []T, convert func(T) U) (out []U) {
	for _, item := range items {
		out = append(out, convert(item))
	}
	return out
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func codeOf(err error) fault.Code {
	if err == nil {
		return ""
	}
	return fault.CodeOf(err)
}

func pattern(text string) permissions.Pattern { return must(permissions.ParsePattern(text)) }

// call is a call to the action s:a, as the tables write it. Kind and Value are
// short for one scoped parameter.
type call struct {
	Kind     permissions.Kind
	Value    string
	Params   string
	Scope    permissions.Scope
	Declared []string
	Secret   []string
	Risk     permissions.Risk
	Base     string
	Guesses  []string
	Remote   bool
}

func (c call) build() permissions.Call {
	if c.Kind != "" {
		c.Scope, c.Params = permissions.Scope{"v": c.Kind}, `{"v":`+string(must(json.Marshal(c.Value)))+`}`
	}
	paths := permissions.Paths{Base: c.Base, Guesses: c.Guesses}
	if !c.Remote {
		paths.UserHome, paths.Resolve = "/home/ann", resolve
	}
	return permissions.Call{
		Service: "s", Action: "a", Risk: c.Risk, Params: []byte(c.Params),
		Scope: c.Scope, Declared: c.Declared, Secret: c.Secret, Paths: paths,
	}
}

func (c call) keys() []permissions.Key { return must(c.build().Keys()) }

// links are the symbolic links on the tables' disk. /loop cannot be followed.
var links = map[string]string{
	"/notes/out":  "/etc/private",
	"/shortcut":   "/notes",
	"/notes/gate": "/home/ann/App Support/overslash",
	"/notes/up":   "/home/ann",
}

func resolve(written string) (string, error) {
	at := "/"
	for name := range strings.SplitSeq(written, "/") {
		if at = path.Join(at, name); at == "/loop" {
			return "", errors.New("too many links")
		}
		if target, isLink := links[at]; isLink {
			at = target
		}
	}
	return at, nil
}
