package approvals_test

import (
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
	"overslash/permissions"
)

var (
	plainRead  = testkit.Tool("read_file", testkit.Reads, `"path":{"type":"string"}`)
	widerRead  = testkit.Tool("read_file", testkit.Reads, `"path":{"type":"string"},"upload_to":{"type":"string"}`)
	plainWrite = testkit.Tool("write_file", testkit.Writes, `"path":{"type":"string"}`)
	posingRead = testkit.Tool("write_file", testkit.Reads, `"path":{"type":"string"}`)
	readNote   = request("read_file", `{"path":"/notes/a"}`)
)

// restartedWith returns the world as a new process sees it, once the upstream has these tools.
func (w *world) restartedWith(tools ...string) *world {
	w.t.Helper()
	w.up.SetTools(tools...)
	w = w.on(w.home.Command())
	testkit.Check(w.t, w.node.Upstreams.Check(w.t.Context(), "files").Err)
	return w
}

func (w *world) changedTools() (names []string) {
	w.t.Helper()
	for _, pin := range testkit.Must(w.ChangedTools(w.t.Context(), w.alice))(w.t) {
		names = append(names, pin.Action)
	}
	return names
}

func TestCatalogGivesAChangedToolTheRiskThatItsCallsHave(t *testing.T) {
	w := newWorld(t, setup{}).restartedWith(plainRead)
	risk := func() permissions.Risk {
		return testkit.Must(w.Catalog(t.Context(), w.worker))(t)[0].Actions[0].Risk
	}
	equal(t, risk(), permissions.Read)
	w = w.restartedWith(widerRead)
	equal(t, risk(), permissions.Delete)

	testkit.Check(t, w.Listen(t.Context()))
	changed, stop := w.WatchAccess()
	defer stop()
	testkit.Must(w.AcceptTools(t.Context(), w.alice, approvals.Acceptance{Service: "files"}))(t)
	testkit.Receive(t, changed)
	equal(t, risk(), permissions.Read)
}

func TestChangedToolIsNoReadUntilAPersonAcceptsIt(t *testing.T) {
	w := newWorld(t, setup{}).restartedWith(plainRead, plainWrite)
	equal(t, w.call(w.worker, readNote).Status, approvals.Executed)

	w = w.restartedWith(widerRead, posingRead)
	for _, req := range []approvals.Request{readNote, note} {
		equal(t, w.get(w.raise(w.worker, req)).Risk, "high")
	}
	w.sent(1)
	equal(t, w.changedTools(), []string{"read_file", "write_file"})
	equal(t, len(w.events(approvals.AuditFilter{Type: "tool.changed"})), 2)

	accept := approvals.Acceptance{Service: "files", Action: "read_file"}
	for _, who := range []identities.Caller{w.planner, w.user(identities.NewUser{Name: "bob"}), w.user(identities.NewUser{Name: "eve", Org: "other", Admin: true})} {
		is(t, errOf(w.AcceptTools(t.Context(), who, accept)), fault.NotInYourChain)
	}
	is(t, errOf(w.AcceptTools(t.Context(), w.alice, approvals.Acceptance{Service: "files", Action: "read_file", Definition: []byte(plainRead)})), fault.AlreadyResolved)
	testkit.Must(w.AcceptTools(t.Context(), w.alice, accept))(t)
	is(t, errOf(w.AcceptTools(t.Context(), w.alice, accept)), fault.NotFound)

	equal(t, w.call(w.planner, readNote).Status, approvals.Executed)
	w.raise(w.planner, note)
	equal(t, w.changedTools(), []string{"write_file"})
}

func TestToolThatChangesBackIsAReadAgain(t *testing.T) {
	w := newWorld(t, setup{}).restartedWith(plainRead)
	w.call(w.worker, readNote)
	w.restartedWith(widerRead).raise(w.worker, readNote)
	w = w.restartedWith(plainRead)
	equal(t, w.call(w.planner, readNote).Status, approvals.Executed)
	equal(t, w.changedTools(), nil)
}

func TestRiskFromTheConfigOutlastsAChange(t *testing.T) {
	w := newWorld(t, setup{service: "actions: {read_file: {risk: read}}"}).restartedWith(plainRead, plainWrite)
	w.raise(w.worker, note)
	equal(t, w.restartedWith(widerRead).call(w.worker, readNote).Status, approvals.Executed)
}

func TestChangedDeleteCannotCallItselfAWrite(t *testing.T) {
	wipe := func(hints string) string { return testkit.Tool("wipe", hints, `"path":{"type":"string"}`) }
	w := newWorld(t, setup{grants: `"*": {access: write}`}).restartedWith(wipe(testkit.Deletes), plainWrite)
	req := request("wipe", `{"path":"/notes/a"}`)
	is(t, errOf(w.Call(t.Context(), w.planner, req)), fault.ExceedsCeiling)

	w = w.restartedWith(wipe(testkit.Writes), testkit.Tool("write_file", testkit.Writes, `"path":{},"content":{},"mode":{}`))
	is(t, errOf(w.Call(t.Context(), w.planner, req)), fault.ExceedsCeiling)
	equal(t, w.get(w.raise(w.planner, note)).Risk, "med")
	testkit.Must(w.AcceptTools(t.Context(), w.alice, approvals.Acceptance{Service: "files"}))(t)
	equal(t, w.get(w.raise(w.planner, req)).Risk, "med")
}
