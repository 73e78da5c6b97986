package compat

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"

	"overslash/internal/testkit"
)

func TestAPIDiffFindsNoIncompatibleChange(t *testing.T) {
	wantBreaks(t, loadModule(t, moduleRoot).breaks(t, record(t, "api.txt")))
}

// breaks returns what apidiff finds incompatible with the released declarations.
func (m module) breaks(t *testing.T, released string) (found []string) {
	t.Helper()
	before, now := typeCheck(t, "api", released, m.importer), typeCheck(t, "api", m.declarations(), m.importer)
	allowed := allowedAdditions(now)
	for _, change := range apidiff.Changes(before, now).Changes {
		switch {
		case change.Compatible:
		case slices.Contains(allowed, change.Message):
			t.Log("allowed:", change.Message)
		default:
			found = append(found, change.Message)
		}
	}
	return found
}

// allowedAdditions returns how apidiff would report each method that is new to an
// interface of approvals or identities. Only this module implements those.
func allowedAdditions(api *types.Package) (messages []string) {
	for _, name := range api.Scope().Names() {
		named, is := types.Unalias(api.Scope().Lookup(name).Type()).(*types.Named)
		if !is || !strings.HasPrefix(name, "Approvals_") && !strings.HasPrefix(name, "Identities_") {
			continue
		}
		if methods, is := named.Underlying().(*types.Interface); is {
			for method := range methods.Methods() {
				messages = append(messages, named.Obj().Name()+"."+method.Name()+": added")
			}
		}
	}
	return messages
}

func typeCheck(t *testing.T, path, source string, importer types.Importer) *types.Package {
	t.Helper()
	files := token.NewFileSet()
	file := testkit.Must(parser.ParseFile(files, path, source, 0))(t)
	config := types.Config{Importer: importer, IgnoreFuncBodies: true}
	return testkit.Must(config.Check(path, files, []*ast.File{file}, nil))(t)
}

type packageSet map[string]*types.Package

func (s packageSet) Import(path string) (*types.Package, error) { return s[path], nil }

// sampleModule compiles packages that are separated by "--". Each starts with its folder.
func sampleModule(t *testing.T, source string) module {
	t.Helper()
	compiled := packageSet{}
	m := module{importer: compiled}
	for text := range strings.SplitSeq(source, "--") {
		path := modulePrefix + strings.Fields(text)[0]
		compiled[path] = typeCheck(t, path, "package "+strings.TrimPrefix(text, "internal/"), compiled)
		if !strings.Contains(path, "/internal/") {
			m.public = append(m.public, compiled[path])
		}
	}
	return m
}

const (
	sampleReleased = `approvals
		type Status string
		const Pending Status = "pending"
		var ErrStale error
		type SessionCall struct { Tool string; Status Status }
		func (SessionCall) Done() bool
		type Base struct { ID string }
		type View struct { Base }
		type Page[T any] struct { Items []T }
		type Tx interface { Calls() Page[SessionCall] }
	--storage
		import "overslash/approvals"
		type Hook interface { Saw(approvals.SessionCall) }`

	// sampleMoved has the same API, and one more method in Tx.
	sampleMoved = `internal/record
		type Status string
		const Pending Status = "pending"
		type Call struct { Tool string; Status Status }
		func (Call) Done() bool
		type Base struct { ID string }
		type Page[T any] struct { Items []T }
		type Reader interface { Calls() Page[Call]; Count() int }
	--approvals
		import "overslash/internal/record"
		type Status = record.Status
		const Pending = record.Pending
		var ErrStale error
		type SessionCall = record.Call
		type Base = record.Base
		type View struct { record.Base }
		type Page[T any] = record.Page[T]
		type Tx interface { record.Reader }
	--storage
		import "overslash/internal/record"
		type Hook interface { Saw(record.Call) }`
)

func TestAPIDiffSeesThroughAliases(t *testing.T) {
	released := sampleModule(t, sampleReleased).declarations()
	wantBreaks(t, sampleModule(t, sampleMoved).breaks(t, released))
	for _, c := range []struct{ name, old, replacement, want string }{
		{"removed name", "var ErrStale error", "", "Approvals_ErrStale: removed"},
		{"removed alias", "type SessionCall = record.Call", "", "Approvals_SessionCall: removed"},
		{"changed constant", `"pending"`, `"held"`, "Approvals_Pending: value changed"},
		{"removed field", "Tool string;", "", "approvals_SessionCall.Tool: removed"},
		{"retyped field", "Tool string", "Tool int", "approvals_SessionCall.Tool: changed from string to int"},
		{"removed method", "func (Call) Done() bool", "", "approvals_SessionCall.Done: removed"},
		{"retyped method", "Done() bool", "Done() error", "approvals_SessionCall.Done: changed"},
		{"lost comparability", "Tool string", "Tool string; log []string", "old is comparable, new is not"},
		{"copy for an alias", "SessionCall = record.Call", "SessionCall record.Call", "changed from"},
		{"renamed embedded field", "View struct { record.Base }", "View struct { Core }; type Core = Base", "approvals_View.Base: removed"},
		{"lost promotion", "View struct { record.Base }", "View struct { Base Base }", "approvals_View.ID: removed"},
		{"method removed from Tx", "Calls() Page[Call];", "", "approvals_Tx.Calls: removed"},
		{"method added to another package's interface", "Saw(record.Call)", "Saw(record.Call); Stop()", "storage_Hook.Stop: added"},
	} {
		t.Run(c.name, func(t *testing.T) {
			found := sampleModule(t, edited(t, sampleMoved, c.old, c.replacement)).breaks(t, released)
			testkit.WantParts(t, strings.Join(found, "\n"), c.want)
		})
	}
}
