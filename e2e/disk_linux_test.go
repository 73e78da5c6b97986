package e2e

import (
	"net/http"
	"testing"

	"golang.org/x/sys/unix"

	"overslash/internal/testkit"
)

const diskIsFull = "disk is full"

// fillDisk makes each write of the process to a file fail, until free is called.
func (p *process) fillDisk() (free func()) {
	p.limit(unix.RLIMIT_FSIZE, 0)
	return func() { p.limit(unix.RLIMIT_FSIZE, unix.RLIM_INFINITY) }
}

func TestAFullDiskStopsCallsAndDecisionsUntilThereIsSpace(t *testing.T) {
	t.Parallel()
	s := newServed(t, "")
	id := s.hold("/a")
	free := s.node.fillDisk()
	s.alice.call("write_file", `{"path":"/b"}`).is(t, http.StatusServiceUnavailable, "unavailable", diskIsFull)
	s.bot.call("write_file", `{"path":"/c"}`).is(t, http.StatusServiceUnavailable, diskIsFull)
	s.resolve(id, "allow").is(t, http.StatusServiceUnavailable, diskIsFull)
	s.alice.get("/readyz").is(t, http.StatusServiceUnavailable, diskIsFull)
	s.alice.get("/v1/approvals/"+id).is(t, http.StatusOK, `"status":"pending"`)
	s.awaitMetric("overslash_pending_approvals 1")
	s.upstream.WantCalls(t, 0)

	free()
	s.alice.get("/readyz").is(t, http.StatusOK)
	s.alice.call("write_file", `{"path":"/b"}`).is(t, http.StatusOK)
	s.resolve(id, "allow").is(t, http.StatusOK)
	s.bot.call("write_file", `{"path":"/a"}`).is(t, http.StatusOK, "write_file done")
	s.upstream.WantCalls(t, 2)
}

func TestAFullDiskStopsReadsAndLosesTheEventOfNoCallThatRan(t *testing.T) {
	t.Parallel()
	s := newServed(t, "")
	arrived, answered := s.upstream.Hold("write_file"), make(chan webReply, 1)
	go func() { answered <- s.alice.call("write_file", `{"path":"/a"}`) }()
	running := testkit.Receive(t, arrived)
	read := func() webReply { return s.bot.call("read_file", `{"path":"/a"}`) }

	free := s.node.fillDisk()
	s.bot.until(diskIsFull, read).is(t, http.StatusServiceUnavailable)
	running.Succeed()
	testkit.Receive(t, answered).is(t, http.StatusOK, "write_file done")

	free()
	s.bot.until("read_file done", read)
	equal(t, "the calls in the log", s.logged("call.allowed"), len(s.upstream.Calls()))
	equal(t, "the ends of writes in the log", s.logged("call.executed"), 1)
}

func TestAnExecutionThatEndsOnAFullDiskIsRecordedOnceThereIsSpace(t *testing.T) {
	t.Parallel()
	s := newServed(t, "")
	arrived, id := s.upstream.Hold("write_file"), s.hold("/a")
	s.resolve(id, "allow").is(t, http.StatusOK)
	running := testkit.Receive(t, arrived)

	free := s.node.fillDisk()
	running.Succeed()
	s.node.stderr.await("cannot record an execution's end")
	// Even this fails once the node's lease has lapsed, and that is yet to be written.
	s.alice.until(diskIsFull, func() webReply { return s.alice.get("/v1/approvals/" + id) })

	free()
	s.bot.call("write_file", `{"path":"/a"}`).is(t, http.StatusOK, `"executed"`, "write_file done")
	s.upstream.WantCalls(t, 1)
}
