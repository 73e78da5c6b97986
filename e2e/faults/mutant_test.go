package faults

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"overslash/internal/testkit"
)

// claimGuards are the two checks that an execution is still pending when it is
// claimed. Either alone stops a second claim.
var claimGuards = []struct{ file, guarded, unguarded string }{
	{"approvals/execute.go", "err == nil && current.AwaitsRun()", "err == nil"},
	{"storage/approvals.go", "status = ? AND finished_at IS NULL", "(status = ? OR TRUE) AND finished_at IS NULL"},
}

// buildMutant compiles the program without its claimGuards.
func buildMutant(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	overlay := struct{ Replace map[string]string }{map[string]string{}}
	for _, g := range claimGuards {
		original, patched := testkit.Must(filepath.Abs(filepath.Join(module, g.file)))(t), filepath.Join(dir, filepath.Base(g.file))
		source := string(testkit.Must(os.ReadFile(original))(t))
		if n := strings.Count(source, g.guarded); n != 1 {
			t.Fatalf("%s has %q %d times, not once. Make claimGuards name the claim's guard as it is written now", g.file, g.guarded, n)
		}
		testkit.Check(t, os.WriteFile(patched, []byte(strings.Replace(source, g.guarded, g.unguarded, 1)), 0o600))
		overlay.Replace[original] = patched
	}
	file := filepath.Join(dir, "overlay.json")
	testkit.Check(t, os.WriteFile(file, testkit.Must(json.Marshal(overlay))(t), 0o600))
	return build(t, "-overlay", file)
}

func TestHarnessCatchesAClaimWithNoGuard(t *testing.T) {
	testkit.LongRun(t)
	t.Parallel()
	onEachEngine(t, buildMutant(t), func(t *testing.T, h *harness) {
		t.Helper()
		// One round nearly always does it.
		for round := 0; round < 20 && !hasRepeats(h.upstream.Calls()); round++ {
			h.replaceNode()
			h.working.Wait()
		}
		violating := check(h.finish())
		i := slices.IndexFunc(violating, func(d *jobHistory) bool { return d.shows(ranTwice) && d.shows(notLinearizable) })
		if i < 0 {
			t.Fatalf("no call was found both to run twice and to break the model, in %d rounds: %v", h.injected.replacements, violating)
		}
		t.Logf("%d calls have violations after %d rounds, such as:\n%s", len(violating), h.injected.replacements, violating[i])
	})
}

func hasRepeats(calls []testkit.Call) bool {
	return len(groupBy(calls, func(c testkit.Call) string { return string(c.Arguments) })) < len(calls)
}

func (d *jobHistory) shows(o violation) bool {
	return slices.ContainsFunc(d.findings, func(f finding) bool { return f.violation == o })
}
