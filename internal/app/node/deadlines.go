package node

import (
	"net"
	"net/http"
	"slices"
	"time"
)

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

func newWebServer(handler http.Handler) *http.Server {
	return &http.Server{
		Handler: handler, MaxHeaderBytes: maxHeader,
		ReadHeaderTimeout: headerTimeout, ReadTimeout: requestTimeout, IdleTimeout: idleTimeout,
	}
}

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
