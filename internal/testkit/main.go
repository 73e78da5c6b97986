// Package testkit sets up real parts for tests: homes, nodes, and an upstream
// that is a child process and keeps a ledger of what it was sent.
package testkit

import (
	"flag"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"testing"
	"time"

	"overslash/internal/testkit/leak"
)

// Main runs a package's tests and checks for leaks. Call it from TestMain.
func Main(m interface{ Run() int }) {
	// Many tests wait for another process, or for a lease to lapse, and leave their core
	// idle. A -parallel on the command line is parsed later, and so wins.
	_ = flag.Set("test.parallel", strconv.Itoa(max(4, runtime.GOMAXPROCS(0))))
	leak.Main(m)
}

func inCI() bool { return os.Getenv("CI") == "true" }

// Sized chooses the size of a long run: full if CI=true, and otherwise quick.
func Sized(full, quick int) int {
	if inCI() {
		return full
	}
	return quick
}

// LongRun skips a test unless CI=true. It is for those that build or measure the whole product.
func LongRun(tb testing.TB) {
	tb.Helper()
	if !inCI() {
		tb.Skip("this is a long run: set CI=true to include it")
	}
}

// Unavailable skips a test that lacks something or, if CI=true, fails it.
func Unavailable(tb testing.TB, why ...any) {
	tb.Helper()
	if inCI() {
		tb.Fatal(why...)
	}
	tb.Skip(why...)
}

// Program returns the path of a program that the test is Unavailable without.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Unavailable(tb, "this test needs a program that is not installed:", err)
	}
	return path
}

// Patience bounds every wait for a signal. It is only ever reached by a failure.
const Patience = 30 * time.Second

// Receive returns the next value of a channel, or fails the test.
func Receive[T any](tb testing.TB, from <-chan T) T {
	tb.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(Patience):
		tb.Fatal("the awaited signal never came")
		panic("unreachable")
	}
}

// Must takes the results of a call, and returns a function that yields the value
// or fails the test: Must(os.ReadFile(name))(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		Check(tb, err)
		return value
	}
}

// Check fails the test if err is not nil.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
