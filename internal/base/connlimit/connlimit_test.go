package connlimit_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"overslash/internal/base/connlimit"
)

const limit = 4

// serve answers /wait, which stands for a request with a key, in two parts: the status at
// once, and the end when the test sends on the channel.
func serve(t *testing.T) (dial func(request string) *client, decide chan<- struct{}) {
	t.Helper()
	t.Parallel()
	decided := make(chan struct{})
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path != "/wait":
			_, _ = io.Copy(io.Discard, r.Body)
		case !connlimit.Keep(r.Context()):
			w.WriteHeader(http.StatusTooManyRequests)
		default:
			_ = http.NewResponseController(w).Flush()
			select {
			case <-decided:
				fmt.Fprint(w, "decided")
			case <-r.Context().Done():
			}
		}
	}))
	connlimit.Install(server.Config, limit)
	server.Start()
	t.Cleanup(server.Close)
	return func(request string) *client {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", server.Listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = conn.Close() })
		_ = conn.SetDeadline(time.Now().Add(time.Minute))
		fmt.Fprint(conn, request)
		return &client{t, bufio.NewReader(conn)}
	}, decided
}

type client struct {
	t  *testing.T
	in *bufio.Reader
}

func get(path string) string { return "GET " + path + " HTTP/1.1\r\nHost: a\r\n\r\n" }

func (c *client) wantStatus(want int) io.Reader {
	c.t.Helper()
	response, err := http.ReadResponse(c.in, nil) //nolint:bodyclose // it ends with the connection
	if err != nil || response.StatusCode != want {
		c.t.Fatalf("got %v and %v, want %d", response, err, want)
	}
	return response.Body
}

func TestIdleAndUnfinishedConnectionsGiveWayButAWaiterDoesNot(t *testing.T) {
	dial, decide := serve(t)
	waiter := dial(get("/wait")).wantStatus(http.StatusOK)
	idle := dial(get("/"))
	idle.wantStatus(http.StatusOK)
	squatters := []*client{idle, dial(""), dial("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n")}
	for _, squatter := range squatters {
		dial(get("/")).wantStatus(http.StatusOK)
		if _, err := io.ReadAll(squatter.in); err != nil {
			t.Errorf("a connection past the cap stays open: %v", err)
		}
	}
	decide <- struct{}{}
	if body, err := io.ReadAll(waiter); string(body) != "decided" {
		t.Errorf("the waiter got %q and %v", body, err)
	}
}

func TestWaitersCannotTakeTheLastPlaces(t *testing.T) {
	dial, _ := serve(t)
	for range limit - 1 {
		dial(get("/wait")).wantStatus(http.StatusOK)
	}
	dial(get("/wait")).wantStatus(http.StatusTooManyRequests)
	dial(get("/")).wantStatus(http.StatusOK)
}
