package faults

import (
	"flag"
	"math/rand/v2"
	"testing"

	_ "overslash/internal/app/cli" // so that a change to the binary's source voids cached results
	"overslash/internal/testkit"
)

var (
	seedFlag      = flag.Uint64("seed", rand.Uint64N(1e9), "the seed of the jobs and faults")
	approvalsFlag = flag.Int("approvals", testkit.Sized(150, 60), "how many calls to hold, on each engine")
	killsFlag     = flag.Int("kills", testkit.Sized(6, 2), "how many nodes to kill, on each engine")
)

// module is the folder of the program under test.
const module = "../.."

func TestMain(m *testing.M) { testkit.Main(m) }

// build compiles the program, and returns its path.
func build(t *testing.T, flags ...string) string {
	t.Helper()
	return testkit.Must(testkit.Build(t.TempDir(), flags...))(t)
}

// onEachEngine runs a test on SQLite and on PostgreSQL, each with its own harness.
func onEachEngine(t *testing.T, binary string, test func(*testing.T, *harness)) {
	t.Helper()
	t.Logf("seed %d", *seedFlag)
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		test(t, newHarness(t, binary, nil, *seedFlag))
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		test(t, newHarness(t, binary, testkit.StartPostgres(t), *seedFlag))
	})
}
