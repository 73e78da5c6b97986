package dashboard_test

import (
	"net/http"
	"testing"

	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

// listen returns the data of each event after the first, until the stream ends.
func (b browser) listen() <-chan string {
	t := b.rig.t
	t.Helper()
	server := testkit.Serve(t, b.rig.pages)
	request := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, server+"/changes", nil))(t)
	request.Header = b.header
	response, err := http.DefaultClient.Do(request) //nolint:bodyclose // the goroutine does
	testkit.Check(t, err)
	events := make(chan string, 16)
	go func() {
		defer response.Body.Close()
		defer close(events)
		for data := range wire.Events(response.Body, 1<<10) {
			events <- string(data)
		}
	}()
	equal(t, "the opening event", testkit.Receive(t, events), "{}")
	return events
}

func TestStreamSaysOnlyThatSomethingChanged(t *testing.T) {
	r := newRig(t, "")
	events := r.signIn(r.bob).listen()
	r.hold()
	equal(t, "the event", testkit.Receive(t, events), "{}")
}

func TestStreamEndsWithTheSignIn(t *testing.T) {
	r := newRig(t, "")
	bob := r.signIn(r.bob)
	events := bob.listen()
	bob.post("/signout", "")
	equal(t, "what follows", testkit.Receive(t, events), "")
}

func TestStreamDoesNotHoldUpAStoppingNode(t *testing.T) {
	r := newRig(t, "")
	events := r.signIn(r.bob).listen()
	r.gate.Hurry()
	equal(t, "what follows", testkit.Receive(t, events), "")
}
