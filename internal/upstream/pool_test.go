package upstream_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/internal/app/config"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
	"overslash/internal/upstream"
	"overslash/internal/upstream/spec"
)

// rig is a pool with one service, files.
type rig struct {
	*upstream.Pool
	t       *testing.T
	dir     string
	config  atomic.Pointer[config.Config]
	changed chan struct{}
}

// newRig takes what goes inside the service's { }.
func newRig(t *testing.T, service string, tweaks ...func(*upstream.Options)) *rig {
	t.Helper()
	r := &rig{t: t, dir: testkit.Must(filepath.EvalSymlinks(t.TempDir()))(t), changed: make(chan struct{}, 100)}
	r.configure(service)
	opts := upstream.Options{Config: r.upstreams, UserHome: r.dir, Changed: func() { r.changed <- struct{}{} }}
	for _, tweak := range tweaks {
		tweak(&opts)
	}
	r.Pool = upstream.NewPool(opts)
	t.Cleanup(r.Close)
	return r
}

func (r *rig) configure(service string) {
	r.t.Helper()
	env := config.Environment{Lookup: os.LookupEnv, UserHome: r.dir, Dir: r.dir}
	r.config.Store(testkit.Must(config.Parse("overslash.yaml", []byte("services:\n  files: {"+service+"}\n"), env))(r.t))
}

func (r *rig) upstreams() *spec.Upstreams { return &r.config.Load().Upstreams }

func (r *rig) files() approvals.Service {
	service, _ := r.Service("files")
	return service
}

type answer struct {
	approvals.Result
	err error
}

// start sends an approved call of write_file, which must never be sent twice.
func (r *rig) start(ctx context.Context, tweaks ...func(*approvals.Invocation)) <-chan answer {
	r.t.Helper()
	service := r.files()
	call := approvals.Invocation{
		Action: testkit.Must(service.Action(ctx, "write_file"))(r.t),
		Params: json.RawMessage(`{"n":9007199254740993}`), SendBy: time.Now().Add(testkit.Patience),
	}
	for _, tweak := range tweaks {
		tweak(&call)
	}
	done := make(chan answer, 1)
	go func() {
		result, err := service.Invoke(ctx, call)
		done <- answer{result, err}
	}()
	return done
}

func (r *rig) write(tweaks ...func(*approvals.Invocation)) answer {
	r.t.Helper()
	return testkit.Receive(r.t, r.start(r.t.Context(), tweaks...))
}

func (a answer) String() string { return fmt.Sprintf("%.500s (error: %v)", a.Body, a.err) }

func (a answer) wantDone(t *testing.T) {
	t.Helper()
	if a.err != nil || a.Failed {
		t.Fatalf("the call failed: %v", a)
	}
	testkit.WantParts(t, a.Body, "write_file done")
}

// wantFailed insists on a failure that would not make the gate try again.
func (a answer) wantFailed(t *testing.T) {
	t.Helper()
	if a.err == nil && !a.Failed || errors.Is(a.err, approvals.ErrNotSent) {
		t.Fatalf("want a failure of a call that was sent, got %v", a)
	}
}

func TestReloadLetsACallInFlightFinish(t *testing.T) {
	t.Parallel()
	before, after := testkit.NewUpstream(t), testkit.NewUpstream(t)
	r, writes := newRig(t, before.YAML()), before.Hold("write_file")
	inFlight := r.start(t.Context())
	running := testkit.Receive(t, writes)

	r.configure(after.YAML())
	r.write().wantDone(t)
	running.Succeed()
	testkit.Receive(t, inFlight).wantDone(t)
	before.WantCalls(t, 1)
	after.WantCalls(t, 1)
}

func TestRiskIsTheConfigsElseTheAnnotationsWithMCPsDefaults(t *testing.T) {
	t.Parallel()
	u := testkit.NewUpstream(t)
	u.SetTools(`{"name":"bare"}`, testkit.Tool("reads", testkit.Reads, ""), testkit.Tool("writes", testkit.Writes, ""),
		testkit.Tool("garbled", `{"readOnlyHint":"true"}`, ""), testkit.Tool("overridden", testkit.Reads, ""))
	r := newRig(t, u.YAML())
	testkit.Check(t, r.files().Ready(t.Context()))
	r.configure(u.YAML() + ", actions: {overridden: {risk: delete}, raeds: {risk: read}}")
	for name, want := range map[string]string{"bare": "delete", "reads": "read", "writes": "write", "garbled": "delete", "overridden": "delete"} {
		if got := testkit.Must(r.files().Action(t.Context(), name))(t).Risk; fmt.Sprint(got) != want {
			t.Errorf("the risk of %s is %v, want %s", name, got, want)
		}
	}
	testkit.WantParts(t, fmt.Sprint(r.Check(t.Context(), "files").Warnings), "overslash.yaml:2", "raeds", "reads")
}

func TestCacheListsToolsButNeverVouchesForACall(t *testing.T) {
	t.Parallel()
	u, cache := testkit.NewUpstream(t), t.TempDir()
	service, cached := fmt.Sprintf("%s, cwd: %q", u.YAML(), cache), func(o *upstream.Options) { o.CacheDir = cache }
	testkit.Check(t, newRig(t, service, cached).files().Ready(t.Context()))
	u.SetDown(true)
	files := newRig(t, service, cached).files()
	if known, _ := files.Known(); len(known) != len(testkit.UsualTools) {
		t.Errorf("%d tools are known", len(known))
	}
	if _, err := files.Action(t.Context(), "read_file"); !errors.Is(err, fault.Unavailable) {
		t.Errorf("got %v, want unavailable", err)
	}
}

func TestLinksAreResolvedOnlyForALocalUpstream(t *testing.T) {
	t.Parallel()
	r := newRig(t, "command: sh")
	testkit.Check(t, os.MkdirAll(r.dir+"/real/caf\u00e9", 0o700))
	for link, target := range map[string]string{"near": "real", "far": r.dir + "/real/caf\u00e9", "dangling": "near/new", "loop": "loop"} {
		testkit.Check(t, os.Symlink(target, filepath.Join(r.dir, link)))
	}
	resolve := r.files().Info().Paths.Resolve
	for path, want := range map[string]string{"/near/a/b": "/real/a/b", "/far/../a": "/real/a", "/dangling": "/real/new", "/none/../near": "/real"} {
		if got, err := resolve(r.dir + path); err != nil || got != r.dir+want {
			t.Errorf("%s resolves to %s, %v; want %s", path, got, err, want)
		}
	}
	if got, err := resolve(r.dir + "/loop/a"); err == nil {
		t.Errorf("a loop resolves to %s", got)
	}
	r.configure("url: http://127.0.0.1:1")
	if r.files().Info().Paths.Resolve != nil {
		t.Error("a remote upstream's paths are resolved on our disk")
	}
}
