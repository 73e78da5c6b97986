package large_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"overslash/internal/gate/large"
	"overslash/internal/gate/record"
	"overslash/internal/testkit/gatetest"
)

func TestOnlyALargeCallIsWorkedOutOnASnapshot(t *testing.T) {
	s := gatetest.New(t)
	for size, wantAttempts := range map[int]int{10: 1, large.Threshold: 2} {
		params := fmt.Sprintf(`{"text":%q}`, strings.Repeat("x", size))
		id, attempts, derived := s.Hold(params).ID, 0, 0
		_, err := large.Update(t.Context(), s, func(tx gatetest.Tx, w *large.Write) error {
			attempts++
			reader := large.Loader{Tx: tx, Write: w}
			a, err := record.FindApproval(reader, record.ApprovalQuery{ID: id})
			if len(a.Params) > large.Threshold {
				t.Errorf("a write loaded %d bytes of params", len(a.Params))
			}
			if err == nil {
				derived, err = large.Derive(reader, a, "length", func(a record.Approval, _ time.Time) (int, error) { return len(a.Params), nil })
			}
			return err
		})
		if err != nil || derived != len(params) || attempts != wantAttempts {
			t.Errorf("%d bytes: got %d and %v in %d attempts, want %d attempts", len(params), derived, err, attempts, wantAttempts)
		}
	}
}
