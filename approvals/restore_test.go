package approvals_test

import (
	"database/sql"
	"os"
	"path"
	"path/filepath"
	"testing"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/node"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func (w *world) backUp() string {
	w.t.Helper()
	backup := filepath.Join(w.t.TempDir(), "backup")
	testkit.Check(w.t, w.node.BackUp(w.t.Context(), backup))
	return backup
}

// at returns the world of another home.
func (w *world) at(dir string) *world {
	w.t.Helper()
	w.home.Dir = node.Home(dir)
	w = w.on(w.home.Command())
	testkit.Check(w.t, w.Listen(w.t.Context()))
	return w
}

// restore returns the world of a copy of a backup, on the engine whose pass it is.
func (w *world) restore(backup string) *world {
	w.t.Helper()
	dir := filepath.Join(w.t.TempDir(), "home")
	testkit.Check(w.t, os.CopyFS(dir, os.DirFS(backup)))
	if url := testkit.Database(w.t); url != "" {
		testkit.Must(node.MoveToPostgres(w.t.Context(), node.Options{Home: node.Home(dir)}, url))(w.t)
		settings := testkit.Must(os.ReadFile(node.Home(dir).ConfigFile()))(w.t)
		testkit.Check(w.t, os.WriteFile(node.Home(dir).ConfigFile(), append(settings, "\ndatabase: "+url+"\n"...), 0o600))
	}
	return w.at(dir)
}

func (w *world) record(id string) (a approvals.Approval) {
	w.t.Helper()
	testkit.Check(w.t, w.node.DB.View(w.t.Context(), func(tx approvals.Tx) error {
		a = testkit.Must(tx.Approvals(approvals.ApprovalQuery{ID: id}))(w.t)[0]
		return nil
	}))
	return a
}

func TestASealIsSpentHoweverOftenItsBackupIsRestored(t *testing.T) {
	w := newWorld(t, setup{})
	backup := w.backUp()
	checked := w.at(backup)
	checked.events(approvals.AuditFilter{})
	checked.node.Stop()

	first := w.restore(backup)
	sealed, again := first.propose(w.worker, note), first.backUp()
	first.confirm(w.alice, sealed, approvals.Executed)
	for _, backup := range []string{backup, again} {
		is(t, errOf(w.restore(backup).Confirm(t.Context(), w.alice, sealed)), fault.InvalidArgument)
	}
	w.sent(1)
}

func TestASealThatWasShortOfItsQuorumDecidesNothingAfterARestore(t *testing.T) {
	w := newWorld(t, setup{more: `policies: [{name: two, when: "true", action: require_approval, approvers: [alice, bob], quorum: 2}]`})
	bob, sealed := w.user(identities.NewUser{Name: "bob"}), w.propose(w.worker, note)
	id := w.confirm(w.alice, sealed, approvals.PendingApproval)
	backup := w.backUp()
	w.confirm(bob, sealed, approvals.Executed)

	w = w.restore(backup)
	is(t, errOf(w.Confirm(t.Context(), bob, sealed)), fault.InvalidArgument)
	equal(t, w.resolve(bob, id, allow).Status, approvals.Pending) // alice's vote was for the first run
	w.sent(1)
}

func TestWhatWasOpenInABackupIsNotTrusted(t *testing.T) {
	w := newWorld(t, setup{})
	w.flag(w.planner, identities.ConnectionFlags{AskInClient: new(true)})
	attended := note
	attended.Attended = true
	asked := w.call(w.planner, attended)
	invitation := path.Base(testkit.Must(w.Invite(t.Context(), w.alice))(t).Path)
	equal(t, w.permitted(hooked(use("Bash", `{"command":"make install"}`), "use"), remember("")).Granted, true)
	held, running := w.up.Hold("write_file"), w.allowed(write("/notes/running"))
	outcome := inBackground(t, func() (approvals.Outcome, error) { return w.Run(t.Context(), w.alice, running) })
	call := testkit.Receive(t, held)
	backup := w.backUp()
	call.Succeed()
	outcome()
	equal(t, w.record(asked.ApprovalID).Grounds.Restored, false)

	w = w.restore(backup)
	equal(t, w.record(asked.ApprovalID).Grounds.Restored, true)
	is(t, errOf(w.Answer(t.Context(), w.planner, asked.Prompt.Token, attended, &allow)), fault.InvalidArgument)
	is(t, errOf(w.SignInByInvitation(t.Context(), invitation)), fault.Unauthenticated)
	w.reportEnd("use", approvals.Executed)
	equal(t, w.rules(), nil)
	equal(t, w.finish(running).Code, "orphaned")
	w.sent(1)
}

func TestBackupOfTheFirstReleaseIsMarkedAsItIsUpgraded(t *testing.T) {
	const released = "../testdata/formats/1"
	w := newWorld(t, setup{})
	open := func(change string) (epoch string, pending approvals.Approval) {
		dir := filepath.Join(t.TempDir(), "backup")
		testkit.Check(t, os.CopyFS(dir, os.DirFS(released)))
		testkit.Check(t, os.WriteFile(node.Home(dir).ConfigFile(), []byte(testkit.Everyone), 0o600))
		db := testkit.Must(sql.Open("sqlite3", node.Home(dir).DatabaseFile()))(t)
		testkit.Must(db.ExecContext(t.Context(), change))(t)
		testkit.Check(t, db.Close())
		testkit.Check(t, w.restore(dir).node.DB.Update(t.Context(), func(tx approvals.Tx) (err error) {
			pending = testkit.Must(tx.Approvals(approvals.ApprovalQuery{Status: approvals.Pending}))(t)[0]
			epoch, err = tx.Epoch()
			return err
		}))
		return epoch, pending
	}
	first, pending := open("SELECT 1")
	second, _ := open("SELECT 1")
	equal(t, pending.Grounds.Restored, true)
	equal(t, first != second, true)

	epoch, pending := open("UPDATE epoch SET id = ''") // as in a home that never was a backup
	equal(t, pending.Grounds.Restored, false)
	equal(t, epoch, "")
}
