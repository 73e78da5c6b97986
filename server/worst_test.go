package server_test

import (
	"fmt"
	"io"
	"net/http"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/terminal"
	"overslash/internal/testkit"
)

// BenchmarkWorstCall holds, lists and shows each of the worst calls, and in turn a flat one
// of the same size. It reports the medians, and the worst call's over the flat one's.
func BenchmarkWorstCall(b *testing.B) {
	for _, worst := range testkit.WorstCalls {
		b.Run(worst.Name, func(b *testing.B) {
			r := newReview(b)
			request, flat := requestFor(worst), requestFor(testkit.FlatCall(len(worst.Params())))
			r.cost(flat) // warms up
			var ours, flats []cost
			for b.Loop() {
				flats, ours = append(flats, r.cost(flat)), append(ours, r.cost(request))
			}
			took, peak := func(c cost) float64 { return c.took.Seconds() * 1000 }, func(c cost) float64 { return float64(c.peak) / 1e6 }
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(len(request))/1e6, "size-MB")
			b.ReportMetric(median(ours, took), "ms")
			b.ReportMetric(median(ours, peak), "peak-MB")
			b.ReportMetric(median(ours, took)/median(flats, took), "x-time")
			b.ReportMetric(median(ours, peak)/median(flats, peak), "x-memory")
			b.ReportMetric(median(ours, func(c cost) float64 { return c.otherOrg.Seconds() * 1000 }), "other-org-ms")
		})
	}
}

func requestFor(call testkit.WorstCall) string {
	return fmt.Sprintf(`{"service":"files","action":%q,"params":%s}`, call.Action, call.Params())
}

type cost struct {
	took time.Duration
	// peak is the most that the heap held, less what it held before.
	peak uint64
	// otherOrg is the slowest of the allowed writes that another org made meanwhile.
	otherOrg time.Duration
}

func median(costs []cost, of func(cost) float64) float64 {
	var values []float64
	for _, c := range costs {
		values = append(values, of(c))
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// review is a gateway with a reviewer who is signed in, and a user of another org.
type review struct {
	*testkit.Gateway
	b        *testing.B
	key      string
	cookie   *http.Cookie
	stranger identities.Caller
}

func newReview(b *testing.B) *review {
	b.Helper()
	g, ctx := testkit.NewGateway(b, "settings: {hold: 0s, rate_limit: 0}"), b.Context()
	r := &review{Gateway: g, b: b}
	g.Upstream.SetTools(testkit.WorstTools...)
	changed, stop := g.Gate.WatchAccess()
	defer stop()
	for len(testkit.Must(g.Gate.Exposed(ctx, g.Owner))(b)[0].Actions) == len(testkit.UsualTools) {
		testkit.Receive(b, changed)
	}
	r.key = testkit.Must(g.Gate.AddConnection(ctx, g.Owner, "alice", identities.APIKey))(b).Key
	r.cookie = testkit.SignIn(b, g.URL, r.key)
	stranger := testkit.Must(g.Gate.AddUser(ctx, g.Owner, identities.NewUser{Name: "zoe", Org: "other"}))(b)
	r.stranger = testkit.Must(g.Gate.Authenticate(ctx, stranger.Key))(b)
	return r
}

func (r *review) cost(request string) (c cost) {
	runtime.GC()
	runtime.GC() // empties the pools, too
	before, done := heapInUse(), make(chan struct{})
	var watchers sync.WaitGroup
	every := func(interval time.Duration, do func()) {
		watchers.Go(func() {
			for tick := time.Tick(interval); ; {
				select {
				case <-done:
					return
				case <-tick:
					do()
				}
			}
		})
	}
	every(time.Millisecond, func() { c.peak = max(c.peak, max(heapInUse(), before)-before) })
	every(20*time.Millisecond, func() { c.otherOrg = max(c.otherOrg, r.writeAsStranger()) })
	began := time.Now()
	id := r.holdListAndShow(request)
	c.took = time.Since(began)
	close(done)
	watchers.Wait()
	r.Decide(id, approvals.Deny)
	testkit.Must(r.Gate.Get(r.b.Context(), identities.Caller{IdentityID: r.Planner.ID, ConnectionID: r.Planner.ConnectionID}, id))(r.b) // so that it can be made anew
	return c
}

func heapInUse() uint64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func (r *review) writeAsStranger() time.Duration {
	began := time.Now()
	outcome, err := r.Gate.Call(r.b.Context(), r.stranger, approvals.Request{Service: "files", Action: "write_file", Params: []byte(`{"path":"/b"}`)})
	if outcome.Status != approvals.Executed {
		r.b.Errorf("another org's call ended as %+v: %v", outcome.Verdict, err)
	}
	return time.Since(began)
}

// holdListAndShow does that over REST, on the dashboard, and for the terminal.
func (r *review) holdListAndShow(request string) (id string) {
	id = r.send(http.MethodPost, "/v1/actions/call", r.Planner.Key, request, http.StatusAccepted)
	_, id, _ = strings.Cut(id, `"approval_id":"`)
	id, _, _ = strings.Cut(id, `"`)
	for _, path := range []string{"/v1/approvals?scope=all", "/", "/v1/approvals/" + id, "/approvals/" + id} {
		r.send(http.MethodGet, path, r.key, "", http.StatusOK)
	}
	terminal.Show(io.Discard, testkit.Must(r.Gate.Get(r.b.Context(), r.Owner, id))(r.b), time.Now())
	return id
}

// send returns the start of the answer, and reads the rest without keeping it.
func (r *review) send(method, path, key, body string, want int) string {
	request := testkit.Must(http.NewRequestWithContext(r.b.Context(), method, r.URL+path, strings.NewReader(body)))(r.b)
	request.Close, request.Header = true, http.Header{"Authorization": {"Bearer " + key}, "Content-Type": {"application/json"}}
	request.AddCookie(r.cookie)
	response, err := http.DefaultTransport.RoundTrip(request)
	testkit.Check(r.b, err)
	defer response.Body.Close()
	start := testkit.Must(io.ReadAll(io.LimitReader(response.Body, 1<<10)))(r.b)
	if testkit.Must(io.Copy(io.Discard, response.Body))(r.b); response.StatusCode != want {
		r.b.Fatalf("%s gave %s: %s", path, response.Status, start)
	}
	return string(start)
}
