package audit_test

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"overslash/internal/base/background"
	"overslash/internal/base/fault"
	"overslash/internal/gate/audit"
)

func TestReadsStopWhileTheLogFailsAndNothingIsLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var (
			written  []string
			repaired atomic.Bool
		)
		b := audit.Batch{Tasks: new(background.Group), Write: func(_ context.Context, entries []audit.Entry) error {
			if !repaired.Load() {
				return io.ErrShortWrite
			}
			for _, e := range entries {
				written = append(written, e.Event.Type)
			}
			return nil
		}}
		add := func(eventType string) error { return b.Add(audit.Entry{Event: audit.Event{Type: eventType}}) }
		if err := errors.Join(add(audit.CallAllowed), b.Flush(t.Context())); !errors.Is(err, io.ErrShortWrite) {
			t.Fatalf("the flush got %v", err)
		}
		if read, end := add(audit.CallAllowed), add(audit.CallExecuted); !errors.Is(read, fault.Unavailable) || end != nil {
			t.Fatalf("a new read got %v, and the end of a call %v", read, end)
		}

		repaired.Store(true)
		time.Sleep(time.Second) // on the test's own clock, until the batch tries again
		synctest.Wait()
		if want := []string{audit.CallAllowed, audit.CallExecuted}; !slices.Equal(written, want) {
			t.Errorf("%q were written, want %q", written, want)
		}
	})
}
