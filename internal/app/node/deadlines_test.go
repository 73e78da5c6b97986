package node

import (
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"overslash/internal/testkit/leak"
)

func TestMain(m *testing.M) { leak.Main(m) }

// pipeListener accepts what is sent on it. Pipes, unlike sockets, run on synctest's clock.
type pipeListener chan net.Conn

func (l pipeListener) Accept() (net.Conn, error) {
	if conn, open := <-l; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}
func (l pipeListener) Close() error { close(l); return nil }
func (pipeListener) Addr() net.Addr { return &net.TCPAddr{} }

// send writes to a new server, and returns the client's end of the connection.
func send(t *testing.T, text string, handler http.HandlerFunc) net.Conn {
	t.Helper()
	client, server := net.Pipe()
	listener := make(pipeListener, 1)
	listener <- server
	served := make(chan error)
	go func() { served <- serveHTTP(t.Context(), listener, handler, 0) }()
	t.Cleanup(func() { _, _ = client.Close(), <-served })
	if _, err := io.WriteString(client, text); err != nil {
		t.Fatal(err)
	}
	return client
}

const head = "POST / HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: 2\r\n"

func TestAClientThatStopsSendingIsDropped(t *testing.T) {
	for _, unfinished := range []string{head, head + "\r\n{"} {
		synctest.Test(t, func(t *testing.T) {
			client := send(t, unfinished, func(_ http.ResponseWriter, r *http.Request) { _, _ = io.ReadAll(r.Body) })
			_ = client.SetReadDeadline(time.Now().Add(time.Hour))
			if _, err := io.ReadAll(client); err != nil {
				t.Errorf("after %q the connection stays open: %v", unfinished, err)
			}
		})
	}
}

func TestAClientThatStopsReadingIsDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		written := make(chan error, 1)
		send(t, head+"\r\n{}", func(w http.ResponseWriter, _ *http.Request) {
			_, err := w.Write(make([]byte, 1<<20))
			written <- err
		})
		if err := <-written; !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("the write ended with %v", err)
		}
	})
}

func TestNoDeadlineCutsALongWaitOrAQuietStream(t *testing.T) {
	for _, request := range []string{head + "\r\n{}", "GET / HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"} {
		synctest.Test(t, func(t *testing.T) {
			client := send(t, request, func(w http.ResponseWriter, r *http.Request) {
				_, _ = io.ReadAll(r.Body)
				for range 3 {
					select {
					case <-r.Context().Done():
						return
					case <-time.After(time.Hour):
						_, _ = io.WriteString(w, "news")
						_ = http.NewResponseController(w).Flush()
					}
				}
			})
			if answer, err := io.ReadAll(client); err != nil || strings.Count(string(answer), "news") != 3 {
				t.Errorf("got %q and %v", answer, err)
			}
		})
	}
}
