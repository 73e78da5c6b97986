package node

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/app/config"
	"overslash/internal/base/connlimit"
	"overslash/server"
)

const (
	// shutdownGrace is how long requests under way get to finish.
	shutdownGrace = 45 * time.Second
	// maxConnections is above one user's default max_waiters and max_streams together.
	maxConnections = 16 << 10
)

func (n *Node) server() *server.Server {
	return server.New(server.Options{
		Gate: n.Gate, PublicURL: func() string { return n.Config.Current().Gate.PublicURL }, Metrics: n.metrics.Serve, Log: n.log,
	})
}

// Serve serves everything over HTTP until ctx ends. It calls bound once it is
// listening, with its host and port.
func (n *Node) Serve(ctx context.Context, address string, bound func(string)) error {
	listener, err := n.takePort(ctx, address)
	if err != nil {
		return err
	}
	s := n.server()
	defer context.AfterFunc(ctx, func() { s.Close(); n.Gate.Hurry() })()
	bound(listener.Addr().String())
	return serveHTTP(ctx, listener, s.Handler(), shutdownGrace)
}

// ServeStdio speaks MCP as caller until in ends or ctx does, and meanwhile serves
// the pages that links lead to.
func (n *Node) ServeStdio(ctx context.Context, caller identities.Caller, in io.Reader, out io.Writer) error {
	s := n.server()
	if address := n.Config.Current().Listen; address != config.Off {
		defer n.servePages(ctx, address, s.Pages())()
	}
	return s.ServeStdio(ctx, caller, in, out)
}

// serveHTTP serves until ctx ends. If the listener is closed before that, the requests
// under way carry on.
func serveHTTP(ctx context.Context, listener net.Listener, handler http.Handler, grace time.Duration) error {
	web := &http.Server{
		Handler: handler, MaxHeaderBytes: maxHeader,
		ReadHeaderTimeout: headerTimeout, ReadTimeout: requestTimeout, IdleTimeout: idleTimeout,
	}
	connlimit.Install(web, connlimit.Fit(maxConnections))
	failed := make(chan error, 1)
	go func() { failed <- web.Serve(deadlineListener{listener}) }()
	select {
	case err := <-failed:
		if !errors.Is(err, net.ErrClosed) {
			return err
		}
		web.SetKeepAlivesEnabled(false)
		<-ctx.Done()
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), grace)
	defer cancel()
	if web.Shutdown(ctx) != nil {
		return web.Close()
	}
	return nil
}

const (
	headerTimeout = 10 * time.Second
	// requestTimeout ends with the body's last byte, so it does not limit a wait or a stream.
	requestTimeout = 90 * time.Second
	idleTimeout    = 2 * time.Minute
	maxHeader      = 64 << 10

	// A client has writeTimeout to read each writeChunk of an answer.
	writeTimeout = 30 * time.Second
	writeChunk   = 256 << 10
)

// deadlineListener gives a deadline to each write. The server's own WriteTimeout is for a
// whole answer, and so would count the time spent waiting for a decision.
type deadlineListener struct{ net.Listener }

func (l deadlineListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return deadlineConn{conn}, nil
}

type deadlineConn struct{ net.Conn }

func (c deadlineConn) Write(p []byte) (written int, err error) {
	for chunk := range slices.Chunk(p, writeChunk) {
		if err := c.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
			return written, err
		}
		n, err := c.Conn.Write(chunk)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// CloseWrite is how net/http lets a client read a refusal of what it is still sending.
func (c deadlineConn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}
