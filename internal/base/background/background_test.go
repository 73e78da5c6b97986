package background

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"
)

func TestAFailureThatGoesOnIsLoggedOnceAMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		g := &Group{Log: zerolog.New(&log)}
		for range 90 {
			g.Report(errors.New("refused"), "cannot read")
			g.Report(errors.New("refused"), "cannot write")
			g.Report(context.Canceled, "cannot read")
			time.Sleep(time.Second) // on the test's own clock
		}
		g.Report(errors.New("full"), "cannot write")
		for text, want := range map[string]int{"cannot read": 2, "cannot write": 3, "full": 1, "canceled": 0} {
			if got := strings.Count(log.String(), text); got != want {
				t.Errorf("%q is logged %d times, want %d", text, got, want)
			}
		}
	})
}
