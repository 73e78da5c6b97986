//nolint:thelper // the functions given to onEveryKind are tests, not helpers
package upstream_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/base/spool"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

var largeText = strings.Repeat("0123456789", spool.Small/5)

func wantLarge(t *testing.T, a answer) {
	t.Helper()
	if a.err != nil || a.Failed || !bytes.Contains(a.Body, []byte(`"`+largeText+`"`)) || !json.Valid(a.Body) {
		t.Fatalf("the result of %d bytes is not whole: %v", len(a.Body), a)
	}
}

func withLargeText(call *approvals.Invocation) {
	call.Params = fmt.Appendf(nil, `{"text":%q}`, largeText)
}

func TestALargeResultArrivesWholeOverHTTP(t *testing.T) {
	onEveryKind(t, func(t *testing.T, kind string) {
		r := newRig(t, newRemote(t, kind, nil).yaml())
		first, second := r.start(t.Context(), withLargeText), r.start(t.Context(), withLargeText)
		r.write().wantDone(t)
		wantLarge(t, testkit.Receive(t, first))
		wantLarge(t, testkit.Receive(t, second))
	})
}

func TestALargeResultThatBreaksOffIsAnUnknownOutcome(t *testing.T) {
	t.Parallel()
	for contentType, format := range map[string]string{"application/json": "%s", "text/event-stream": "data: %s\n\n"} {
		for lost := range 2 {
			r := newRig(t, newRemote(t, "legacy", func(w http.ResponseWriter, _ *http.Request, m wire.Message) bool {
				if m.Method == "tools/call" {
					whole := wire.Encode(wire.Reply(m.ID, wire.Encode(wire.TextResult(largeText, false))))
					w.Header().Set("Content-Type", contentType)
					fmt.Fprintf(w, format, whole[:len(whole)-lost])
				}
				return m.Method == "tools/call"
			}).yaml())
			if got := r.write(); lost == 0 {
				wantLarge(t, got)
			} else {
				got.wantFailed(t)
			}
		}
	}
}

// It is not parallel, since it takes the process's whole budget.
func TestAResultThatWaitsForMemoryHoldsUpNoSmallOneAndOutlivesItsUpstream(t *testing.T) {
	up := testkit.NewUpstream(t)
	r, held := newRig(t, up.YAML()), up.Hold("write_file")
	large := r.start(t.Context())
	largeCall := testkit.Receive(t, held)
	small := r.start(t.Context())
	smallCall := testkit.Receive(t, held)

	ctx, scope := spool.WithScope(t.Context())
	hog := spool.New(len(largeText))
	_, _ = hog.Write([]byte(largeText))
	testkit.Must(hog.Load(ctx, 1000, time.Now().Add(testkit.Patience)))(t)

	largeCall.Answer(string(wire.Encode(wire.TextResult(largeText, false))))
	smallCall.Succeed()
	smallCall.Die()
	testkit.Receive(t, small).wantDone(t)
	if len(large) > 0 {
		t.Error("the large result did not wait for its share")
	}
	scope.Release()
	wantLarge(t, testkit.Receive(t, large))
}
