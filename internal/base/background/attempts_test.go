package background

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestOneAttemptRunsAtATimeAndThenCoolsDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		attempts, runs, release := Attempts{Cooldown: time.Second}, 0, make(chan struct{})
		run := func() { runs++; <-release }
		attempts.Start("a", run)
		over := attempts.Start("a", run)
		close(release)
		<-over
		if runs != 1 || !attempts.CoolingDown("a") || attempts.CoolingDown("b") {
			t.Fatalf("it ran %d times, and is cooling down: %t", runs, attempts.CoolingDown("a"))
		}
		time.Sleep(time.Second) // on the test's own clock
		attempts.Close()
		if <-attempts.Start("a", run); runs != 1 || attempts.CoolingDown("a") {
			t.Errorf("after Close it has run %d times, and is cooling down: %t", runs, attempts.CoolingDown("a"))
		}
	})
}
