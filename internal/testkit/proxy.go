package testkit

import (
	"bytes"
	"context"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
)

// Proxy stands on loopback before a PostgreSQL server, and fails as a network does.
type Proxy struct {
	// URL is that of the database, through the proxy.
	URL string

	down, silent atomic.Bool

	mu     sync.Mutex
	losses []*pendingLoss
}

// Loss is a connection that breaks at a COMMIT.
type Loss struct {
	// After selects the transaction: it is the next that has sent this text.
	After string
	// Request loses the COMMIT itself, and leaves the server waiting for it. Otherwise
	// the reply is lost.
	Request bool
	// Meanwhile, unless nil, runs before the client finds out.
	Meanwhile func()
}

type pendingLoss struct {
	Loss
	done chan struct{}
}

// NewProxy returns a proxy that ends with the test. The URL must have sslmode=disable.
func NewProxy(tb testing.TB, database string) *Proxy {
	tb.Helper()
	listener := Must(new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0"))(tb)
	through := Must(url.Parse(database))(tb)
	server := through.Host
	through.Host = listener.Addr().String()
	p := &Proxy{URL: through.String()}
	// It outlasts the test's context, for the clean-up of what is connected to it.
	ctx, cancel := context.WithCancel(context.WithoutCancel(tb.Context()))
	tb.Cleanup(func() {
		cancel()
		_ = listener.Close()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.relay(ctx, client, server)
		}
	}()
	return p
}

// Lose arranges a loss. The channel closes once it has happened.
func (p *Proxy) Lose(l Loss) <-chan struct{} {
	p.mu.Lock()
	defer p.mu.Unlock()
	pending := &pendingLoss{l, make(chan struct{})}
	p.losses = append(p.losses, pending)
	return pending.done
}

// SetDown has the proxy hang up on whoever sends anything, or work again.
func (p *Proxy) SetDown(down bool) { p.down.Store(down) }

// SetSilent has the proxy swallow what it is sent, or work again. A connection that
// has met the silence stays open, and is never answered.
func (p *Proxy) SetSilent(silent bool) { p.silent.Store(silent) }

// take returns the loss, if any, that awaits a transaction.
func (p *Proxy) take(transaction []byte) *pendingLoss {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, l := range p.losses {
		if bytes.Contains(transaction, []byte(l.After)) {
			p.losses = append(p.losses[:i], p.losses[i+1:]...)
			return l
		}
	}
	return nil
}

// The ends of a transaction, as messages of the protocol.
var commitMessage, rollbackMessage = []byte("Q\x00\x00\x00\x0bCOMMIT\x00"), []byte("Q\x00\x00\x00\x0dROLLBACK\x00")

func (p *Proxy) relay(ctx context.Context, client net.Conn, address string) {
	defer client.Close()
	defer context.AfterFunc(ctx, func() { _ = client.Close() })()
	server, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return
	}
	defer server.Close()

	var muted atomic.Bool
	replied := make(chan struct{}) // closes at the first reply that is withheld, or the server's end
	go func() {
		defer close(replied)
		for buf := make([]byte, 32<<10); ; {
			n, err := server.Read(buf)
			if muted.Load() {
				return
			}
			if _, _ = client.Write(buf[:n]); err != nil {
				_ = client.Close()
				return
			}
		}
	}()

	var transaction []byte
	for buf := make([]byte, 32<<10); ; {
		n, err := client.Read(buf)
		if err != nil || p.down.Load() {
			return
		}
		if p.silent.Load() || muted.Load() {
			muted.Store(true)
			continue
		}
		sent := buf[:n]
		if bytes.Equal(sent, commitMessage) {
			if l := p.take(transaction); l != nil {
				muted.Store(true)
				l.inflict(ctx, client, server, replied)
				return
			}
		}
		if transaction = append(transaction, sent...); bytes.Equal(sent, commitMessage) || bytes.Equal(sent, rollbackMessage) {
			transaction = transaction[:0]
		}
		_, _ = server.Write(sent) // its reader sees any failure too
	}
}

func (l *pendingLoss) inflict(ctx context.Context, client, server net.Conn, replied <-chan struct{}) {
	awaitServer := func() {
		select {
		case <-replied:
		case <-ctx.Done():
		}
	}
	if !l.Request {
		_, _ = server.Write(commitMessage) // replied closes either way
		awaitServer()
	}
	if l.Meanwhile != nil {
		l.Meanwhile()
	}
	_ = client.Close()
	close(l.done)
	awaitServer()
}
