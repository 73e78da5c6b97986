package approvals_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func bigWrite(path string, size int) approvals.Request {
	return request("write_file", fmt.Sprintf(`{"path":%q,"content":%q}`, path, strings.Repeat("x", size)))
}

// manyCommands is a line whose keys are too long to log whole. The last is short.
func manyCommands(n int) approvals.Request {
	var line strings.Builder
	for i := range n {
		fmt.Fprintf(&line, "make %d%s; ", i, strings.Repeat("x", 1000))
	}
	return request("run", fmt.Sprintf(`{"command":%q}`, line.String()+"make last"))
}

// meteredStore counts the bytes of params, keys and results that its transactions read.
type meteredStore struct {
	approvals.Store
	// inViews is the sum over the snapshots, and inWrites the most that one read gave a write.
	inViews, inWrites atomic.Int64
	// between, unless nil, is called in the first snapshot after a write is rolled back.
	between    atomic.Pointer[func()]
	rolledBack atomic.Bool
}

func (s *meteredStore) View(ctx context.Context, fn func(approvals.Tx) error) error {
	return s.Store.View(ctx, func(tx approvals.Tx) error {
		if s.rolledBack.Swap(false) {
			if between := s.between.Swap(nil); between != nil {
				(*between)()
			}
		}
		return fn(meteredTx{tx, func(n int) { s.inViews.Add(int64(n)) }})
	})
}

func (s *meteredStore) Update(ctx context.Context, fn func(approvals.Tx) error) error {
	err := s.Store.Update(ctx, func(tx approvals.Tx) error {
		return fn(meteredTx{tx, func(n int) { s.inWrites.Store(max(s.inWrites.Load(), int64(n))) }})
	})
	s.rolledBack.Store(err != nil)
	return err
}

type meteredTx struct {
	approvals.Tx
	read func(bytes int)
}

func (tx meteredTx) Approvals(q approvals.ApprovalQuery) ([]approvals.Approval, error) {
	found, err := tx.Tx.Approvals(q)
	for _, a := range found {
		keys, failure := json.Marshal(a.Grounds.Keys)
		err = errors.Join(err, failure)
		tx.read(len(a.Params) + len(a.Original) + len(keys))
	}
	return found, err
}

func (tx meteredTx) Result(id string) (json.RawMessage, error) {
	result, err := tx.Tx.Result(id)
	tx.read(len(result))
	return result, err
}

func (w *world) metered() (*world, *meteredStore) {
	store := &meteredStore{Store: w.node.DB}
	w.Gate = approvals.New(approvals.Options{
		Store: store, Services: w.node.Upstreams, SigningKey: w.node.DB.Key(),
		Config: func() *approvals.Config { return &w.node.Config.Current().Gate },
	})
	gate := w.Gate
	w.t.Cleanup(func() { testkit.Check(w.t, gate.Close()) })
	return w, store
}

func TestNoWriteLoadsALargeCall(t *testing.T) {
	config := editable
	config.settings = "max_pending: 20"
	config.more = `policies: [{name: ask, action: require_approval, when: 'has(args.path) && args.path == "/notes/asked"'}]`
	w, store := newWorld(t, config).metered()
	const size = 100 << 10
	w.grant("planner")
	w.rule(approvals.NewRule{Identity: "planner", Key: "files:run:make *"})

	edited := w.resolve(w.alice, w.raise(w.worker, bigWrite("/notes/a", size)), set("path", `"/notes/asked"`))
	equal(t, []any{edited.Status, edited.Policy.Name, len(edited.Changes), len(edited.OriginalParams) > size}, []any{approvals.Allowed, "ask", 1, true})
	equal(t, w.call(w.worker, bigWrite("/notes/a", size)).Status, approvals.Executed)

	w.confirm(w.planner, w.propose(w.worker, bigWrite("/notes/sealed", size)), approvals.Executed)
	w.confirm(w.alice, with(w.propose(w.worker, bigWrite("/notes/sealed", size)), "path", `"/notes/b"`), approvals.Executed)

	id, accept := w.dialog(w.worker, bigWrite("/notes/dialog", size))
	accept()
	equal(t, w.finish(id).Status, approvals.Executed)

	handed := use("Write", fmt.Sprintf(`{"file_path":"/project/a","content":%q}`, strings.Repeat("x", size)))
	equal(t, string(w.permitted(handed, allow).Params), string(handed.Params))

	waiting, bubbling := w.raise(w.worker, manyCommands(99)), w.raise(w.worker, bigWrite("/notes/late", size))
	equal(t, w.get(waiting).CurrentResolver, "alice/planner")
	w.finish(w.resolve(w.planner, w.raise(w.worker, manyCommands(100)), remember("", "files:run:make *")).ID)
	equal(t, []any{w.get(waiting).DecidedBy, len(w.get(waiting).PermissionKeys)}, []any{"cascade", 100})
	w.home.Clock.Advance(5 * time.Minute)
	equal(t, w.get(bubbling).CurrentResolver, "alice")
	equal(t, w.events(approvals.AuditFilter{ApprovalID: bubbling, Type: "approval.pending"})[0].Data.Summary, w.get(bubbling).Summary)

	if most := store.inWrites.Load(); most == 0 || most > approvals.SmallRequest {
		t.Errorf("a write read %d bytes of one call", most)
	}
}

func TestOtherOrgsWriteWhileALargeCallIsChecked(t *testing.T) {
	w := newWorld(t, holding("quorum: 1"))
	others, rival := w.quiet(), w.agentOf(w.user(identities.NewUser{Name: "eve", Org: "rival"}))
	w, store := w.metered()
	meanwhile := func(change func()) {
		store.between.Store(new(func() {
			inBackground(t, func() (approvals.Outcome, error) { return others.Call(t.Context(), rival, note) })()
			change()
		}))
	}
	meanwhile(func() {})
	id := w.raise(w.worker, bigWrite("/notes/a", 1<<20))
	equal(t, store.between.Load(), nil)

	// What was worked out before a change does not count after it.
	meanwhile(func() { others.rule(approvals.NewRule{Identity: "planner", Key: noteKey, Deny: true}) })
	w.refuses(w.alice, id, allow, fault.DeniedByRule)
	meanwhile(func() { w.configure(setup{more: "policies: [{name: freeze, action: deny}]"}) })
	is(t, errOf(w.Call(t.Context(), w.worker, bigWrite("/notes/b", 1<<20))), fault.DeniedByPolicy)
}

func TestAPageOfLargeCallsEndsEarlyAndLoadsNoOthers(t *testing.T) {
	w, store := newWorld(t, setup{settings: "max_pending: 20"}).metered()
	const size = 1500 << 10
	var want, got []string
	for i := range 3 {
		want = append([]string{w.raise(w.planner, bigWrite(fmt.Sprint("/notes/", i), size))}, want...)
	}
	list := func(f approvals.Filter) (page approvals.Page, calls int64) {
		before := store.inViews.Load()
		page = testkit.Must(w.List(t.Context(), w.alice, f))(t)
		for _, v := range page.Approvals {
			got = append(got, v.ID)
		}
		return page, (store.inViews.Load() - before) / size
	}
	first, loaded := list(approvals.Filter{})
	equal(t, []int64{int64(len(first.Approvals)), loaded}, []int64{2, 2})
	last, _ := list(approvals.Filter{Cursor: first.NextCursor})
	equal(t, last.NextCursor, "")
	equal(t, got, want)

	abridged, loaded := list(approvals.Filter{Abridged: true})
	equal(t, []int64{int64(len(abridged.Approvals)), loaded}, []int64{3, 0})
	equal(t, abridged.Approvals[0].Summary, first.Approvals[0].Summary)
	equal(t, abridged.Approvals[0].May, first.Approvals[0].May)
}

func TestTheLogListsEveryKeyWithinABudget(t *testing.T) {
	w := newWorld(t, setup{})
	w.rule(approvals.NewRule{Identity: "planner", Key: "files:run:make last", Deny: true})
	is(t, errOf(w.Call(t.Context(), w.planner, manyCommands(100))), fault.DeniedByRule)
	refused := w.events(approvals.AuditFilter{Type: "call.refused"})[0]
	equal(t, []any{len(refused.Data.Keys), refused.Data.Keys[100]}, []any{101, "files:run:make last"})
	if size := len(strings.Join(refused.Data.Keys, "")); size > 65<<10 {
		t.Fatalf("one event has %d bytes of keys", size)
	}

	const copies = 120
	testkit.Check(t, w.node.DB.Update(t.Context(), func(tx approvals.Tx) (err error) {
		for i := 0; i < copies && err == nil; i++ {
			err = tx.Append(refused)
		}
		return err
	}))
	filter := approvals.AuditFilter{Type: "call.refused", Limit: 200}
	first := testkit.Must(w.Audit(t.Context(), w.alice, filter))(t)
	filter.Cursor = first.NextCursor
	rest := testkit.Must(w.Audit(t.Context(), w.alice, filter))(t)
	equal(t, []any{len(first.Events) < copies, len(first.Events) + len(rest.Events), rest.NextCursor}, []any{true, copies + 1, ""})
}
