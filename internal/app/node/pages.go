package node

import (
	"context"
	"net"
	"net/http"
	"sync"
	"time"

	"overslash/internal/base/background"
)

// takeoverEvery is how often a stdio node tries to bind a port that is taken, or checks
// whether "overslash serve" wants the one that it has.
const takeoverEvery = time.Second

// pageServer serves the dashboard and REST from a stdio node, when it can get a port.
type pageServer struct {
	node    *Node
	address string
	handler http.Handler
	serving sync.WaitGroup

	// listener listens on address, while this node has it.
	listener net.Listener
	// foreignHolder is set if, at the last try, the port was taken but not by a known node.
	foreignHolder bool
	// onFallbackPort is set once another port is used instead.
	onFallbackPort bool
}

// servePages serves handler until stop is called: on address as soon as no other
// node does or, if some other program has it, on any free port.
func (n *Node) servePages(ctx context.Context, address string, handler http.Handler) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	p := &pageServer{node: n, address: address, handler: handler}
	again := p.try(ctx) // before the first call, which may need a link
	p.serving.Go(func() {
		for again && background.Sleep(ctx, takeoverEvery) {
			again = p.try(ctx)
		}
	})
	return func() { cancel(); p.serving.Wait() }
}

// try binds the address, or releases it, and reports whether to try again later.
func (p *pageServer) try(ctx context.Context) (again bool) {
	if p.node.Home.portWanted(p.address) {
		p.handOver(ctx)
		return true
	}
	if p.listener != nil {
		return true
	}
	listener, err := listen(ctx, p.address)
	if err == nil {
		p.listener, p.foreignHolder = listener, false
		p.serve(ctx, listener)
		return true
	}
	if p.node.heldByNode(ctx, p.address) {
		p.foreignHolder = false
		return true
	}
	if !p.onFallbackPort && ctx.Err() == nil {
		p.onFallbackPort = true
		p.node.log.Info().Msgf("using another port, since %v", err)
		if listener, err = listen(ctx, "127.0.0.1:0"); err != nil {
			p.node.log.Warn().Err(err).Msg("links may lead nowhere")
		} else {
			p.serve(ctx, listener)
		}
	}
	// A node binds before it announces, so only a second check shows that the holder is
	// another program.
	again, p.foreignHolder = !p.foreignHolder, true
	return again
}

func (p *pageServer) handOver(ctx context.Context) {
	if p.listener == nil {
		return
	}
	_ = p.listener.Close() // it is closed either way
	p.listener = nil
	p.announce(ctx, "")
	p.node.log.Info().Msgf("handed %s over to serve", p.address)
}

func (p *pageServer) announce(ctx context.Context, address string) {
	if err := p.node.Gate.Announce(ctx, address); err != nil && ctx.Err() == nil {
		p.node.log.Warn().Err(err).Msg("links may lead nowhere")
	}
}

func (p *pageServer) serve(ctx context.Context, listener net.Listener) {
	address, log := linkAddress(listener.Addr()), p.node.log
	p.announce(ctx, address)
	log.Info().Msgf("serving pages on http://%s", address)
	p.serving.Go(func() {
		if err := serveHTTP(ctx, listener, p.handler, time.Second); err != nil {
			log.Error().Err(err).Msg("the pages are no longer served")
		}
	})
}
