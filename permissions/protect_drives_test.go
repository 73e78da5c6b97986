package permissions_test

import (
	"slices"
	"strings"
	"testing"

	"overslash/internal/base/fault"
	"overslash/permissions"
)

const windowsHome = `C:\Users\Ann\AppData\Roaming\overslash`

// windowsDisk has a junction, a substituted drive and a short name.
var windowsDisk = strings.NewReplacer("C:/notes/gate", windowsHome, "S:", `C:\Users\Ann`, "OVERSL~1", "overslash")

func (c call) onWindows() permissions.Call {
	source := c.build()
	source.Paths.Windows, source.Paths.UserHome = true, `C:\Users\Ann`
	source.Paths.Resolve = func(path string) (string, error) { return windowsDisk.Replace(path), nil }
	return source
}

func TestOnWindowsPathsAndCommandsAreOpaque(t *testing.T) {
	for _, kind := range []permissions.Kind{permissions.Path, permissions.Command} {
		for _, value := range []string{`C:\notes\a`, "C:/notes/a", "/notes/a", "~/a", "a", "git log 'a & calc'"} {
			keys := must(call{Kind: kind, Value: value, Base: `C:\notes`}.onWindows().Keys())
			same(t, value, each(keys, argOf), []string{"?"})
		}
	}
}

func TestOnWindowsARuleCannotNameAPath(t *testing.T) {
	source := call{Kind: permissions.Path}.onWindows()
	_, err := pattern("s:a:/notes/*").Normalise(source.Scope, source.Paths)
	same(t, "the error", codeOf(err), fault.InvalidArgument)
}

func TestOnWindowsTheHomeIsProtected(t *testing.T) {
	eachCase(t, "keys/home-windows.yaml", func(t *testing.T, c struct {
		Call           call `yaml:",inline"`
		Touches, Clear []string
	},
	) {
		t.Helper()
		for _, c.Call.Value = range slices.Concat(c.Touches, c.Clear) {
			source := c.Call.onWindows()
			_, found := source.Touches(windowsHome, must(source.Keys()))
			same(t, c.Call.Value, found, slices.Contains(c.Touches, c.Call.Value))
		}
	})
}
