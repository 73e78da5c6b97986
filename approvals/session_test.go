package approvals_test

import (
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

var peek = request("read_file", `{"path":"/notes/a"}`)

func inRun(run string, req approvals.Request) approvals.Request {
	req.Origin.RunID = run
	return req
}

func (w *world) report(who identities.Caller, r approvals.Report) approvals.Session {
	w.t.Helper()
	return testkit.Must(w.Report(w.t.Context(), who, r))(w.t)
}

func (w *world) session(name string) approvals.SessionView {
	w.t.Helper()
	return testkit.Must(w.Session(w.t.Context(), w.alice, name))(w.t)
}

// timeline returns each call of a session as "tool status".
func (w *world) timeline(run string) (calls []string) {
	w.t.Helper()
	for _, c := range w.session(run).Calls {
		calls = append(calls, c.Tool+" "+string(c.Status))
	}
	return calls
}

// runs returns the run_id of each session that who can list.
func (w *world) runs(who identities.Caller, f approvals.SessionFilter) (runs []string) {
	w.t.Helper()
	for {
		page := testkit.Must(w.Sessions(w.t.Context(), who, f))(w.t)
		for _, s := range page.Sessions {
			runs = append(runs, s.RunID)
		}
		if f.Cursor = page.NextCursor; f.Cursor == "" {
			return runs
		}
	}
}

// statusChanges returns each session.status_changed as "run old new", newest first.
func (w *world) statusChanges() (changes []string) {
	w.t.Helper()
	for _, e := range w.events(approvals.AuditFilter{Type: "session.status_changed"}) {
		changes = append(changes, e.Data.RunID+" "+string(e.Data.OldStatus)+" "+string(e.Data.NewStatus))
	}
	return changes
}

func TestASessionHasItsCallsInOrderAndEachOnce(t *testing.T) {
	w := newWorld(t, setup{})
	w.grant("planner")
	w.rule(approvals.NewRule{Identity: "planner", Key: "files:run:*", Deny: true})
	held := write("/held")
	for _, req := range []approvals.Request{peek, note, request("run", `{"command":"ls"}`), held, held, peek} {
		_, _ = w.Call(t.Context(), w.planner, inRun("run", req)) // the timeline says how each ended
		w.home.Clock.Advance(time.Millisecond)
	}
	w.call(w.planner, peek)
	equal(t, w.timeline("run"), []string{
		"files__read_file executed", "files__write_file executed", "files__run error", "files__write_file pending_approval", "files__read_file executed",
	})
	equal(t, w.runs(w.alice, approvals.SessionFilter{}), []string{"run"})
}

func TestASessionRunsAgainHoweverItsApprovalEnds(t *testing.T) {
	for name, end := range map[string]func(*world, string){
		"allowed":    func(w *world, id string) { w.resolve(w.alice, id, allow) },
		"denied":     func(w *world, id string) { w.resolve(w.alice, id, deny) },
		"expired":    func(w *world, _ string) { w.home.Clock.Advance(time.Hour) },
		"superseded": func(w *world, _ string) { w.raise(w.worker, write("/notes/b")) },
		"removed": func(w *world, _ string) {
			testkit.Must(w.RemoveIdentity(w.t.Context(), w.alice, "worker", identities.Agent))(w.t)
		},
		"covered by a new rule": func(w *world, _ string) {
			w.grant("worker")
			w.finish(w.resolve(w.alice, w.raise(w.planner, note), remember("", anyNote)).ID)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, setup{settings: "max_pending: 1"})
			id := w.raise(w.worker, inRun("run", note))
			equal(t, w.session("run").Status, approvals.WaitingInput)
			equal(t, w.session("run").WaitingOn[0].ApprovalID, id)
			end(w, id)
			equal(t, w.session("run").Status, approvals.Running)
			equal(t, w.statusChanges(), []string{"run waiting_input running", "run running waiting_input"})
		})
	}
}

func TestASessionWaitsUntilItsLastApprovalEnds(t *testing.T) {
	w := newWorld(t, setup{})
	question := asking("Which?")
	question.RunID = "run"
	call, asked := w.raise(w.worker, inRun("run", note)), testkit.Must(w.Ask(t.Context(), w.worker, question))(t)
	w.resolve(w.alice, call, deny)
	equal(t, w.session("run").Status, approvals.WaitingInput)
	equal(t, w.session("run").WaitingOn[0].Summary, "Which?")
	w.resolve(w.alice, asked.ApprovalID, answer("blue"))
	equal(t, w.timeline("run"), []string{"files__write_file denied", "overslash__ask answered"})
	equal(t, w.statusChanges(), []string{"run waiting_input running", "run running waiting_input"})
}

func TestAToolUseIDNamesOneCallOfOneSession(t *testing.T) {
	w := newWorld(t, setup{})
	req := inRun("first", note)
	req.Origin.ToolUseID = "1"
	w.report(w.worker, approvals.Report{Origin: req.Origin, Tool: "write"})
	w.raise(w.worker, inRun("second", req))
	w.raise(w.worker, req)
	w.raise(w.worker, req)
	equal(t, w.timeline("first"), []string{"write pending_approval"})
	equal(t, w.timeline("second"), []string{"files__write_file pending_approval"})
}

func TestAReportedEndWithNoIDEndsTheLatestOpenCallOfItsTool(t *testing.T) {
	w := newWorld(t, setup{})
	for _, r := range []approvals.Report{{Tool: "a"}, {Tool: "a"}, {Tool: "b"}, {Tool: "a", Status: approvals.Failed}} {
		r.RunID = "run"
		w.report(w.worker, r)
	}
	equal(t, w.timeline("run"), []string{"a executing", "a failed", "b executing"})
}

func TestASessionEndsWithTheRunsThatItsAgentMadeBelowIt(t *testing.T) {
	w := newWorld(t, setup{})
	w.report(w.planner, approvals.Report{Origin: approvals.Origin{RunID: "top"}})
	w.report(w.planner, approvals.Report{Origin: approvals.Origin{RunID: "own", ParentRunID: "top"}})
	w.report(w.worker, approvals.Report{Origin: approvals.Origin{RunID: "other", ParentRunID: "top"}})
	w.report(w.planner, approvals.Report{Origin: approvals.Origin{RunID: "top"}, Ended: true})
	for run, open := range map[string]bool{"top": false, "own": false, "other": true} {
		equal(t, w.session(run).EndedAt.IsZero(), open)
	}
}

func TestSessionsAreSeenOnlyFromAbove(t *testing.T) {
	w := newWorld(t, setup{})
	w.call(w.planner, inRun("planning", peek))
	w.home.Clock.Advance(time.Second)
	w.raise(w.worker, inRun("working", note))
	equal(t, w.runs(w.planner, approvals.SessionFilter{Limit: 1}), []string{"working", "planning"})
	equal(t, w.runs(w.alice, approvals.SessionFilter{Status: approvals.Running}), []string{"planning"})
	equal(t, w.runs(w.worker, approvals.SessionFilter{}), []string{"working"})
	equal(t, w.runs(w.user(identities.NewUser{Name: "bob"}), approvals.SessionFilter{}), nil)
	is(t, errOf(w.Session(t.Context(), w.worker, "planning")), fault.NotFound)
}

func TestARunIDWinsOverTheStartOfAnIDButNotOverAWholeOne(t *testing.T) {
	w := newWorld(t, setup{})
	id := w.report(w.planner, approvals.Report{Origin: approvals.Origin{RunID: "run"}}).ID
	w.report(w.worker, approvals.Report{Origin: approvals.Origin{RunID: id}})
	w.report(w.worker, approvals.Report{Origin: approvals.Origin{RunID: id[:1]}})
	equal(t, w.session(id).RunID, "run")
	equal(t, w.session(id[:1]).RunID, id[:1])
}

func TestPruneTakesOldSessionsAndCallsButNoneThatWaits(t *testing.T) {
	w := newWorld(t, setup{settings: "approval_ttl: 9d"})
	w.raise(w.worker, inRun("stuck", note))
	w.call(w.worker, inRun("idle", peek))
	w.call(w.worker, inRun("busy", peek))
	w.home.Clock.Advance(48 * time.Hour)
	w.call(w.worker, inRun("busy", peek))
	equal(t, len(w.timeline("busy")), 2)

	equal(t, testkit.Must(w.Prune(t.Context(), w.alice, approvals.Pruning{OlderThan: "1d"}))(t).Sessions, 1)
	equal(t, w.runs(w.alice, approvals.SessionFilter{}), []string{"busy", "stuck"})
	equal(t, len(w.timeline("busy")), 1)
	equal(t, w.timeline("stuck"), []string{"files__write_file pending_approval"})
}
