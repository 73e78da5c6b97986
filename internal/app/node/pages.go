package node

import (
	"context"
	"net"
	"net/http"
	"sync"
	"time"
)

// takeoverEvery is how often a stdio node tries for a port that another holds, or looks
// whether serve wants the one that it has.
const takeoverEvery = time.Second

// pages is a stdio node's bid to serve the pages that links lead to.
type pages struct {
	node    *Node
	address string
	handler http.Handler
	serving sync.WaitGroup

	// held is the listener on address, while this node has it.
	held net.Listener
	// stranger is set if, at the last try, no node was known to be the port's holder.
	stranger bool
	// spare is set once another port serves instead.
	spare bool
}

// offerPages serves handler until stop is called: on address as soon as no other
// node does or, if some other program has it, on any free port.
func (n *Node) offerPages(ctx context.Context, address string, handler http.Handler) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	p := &pages{node: n, address: address, handler: handler}
	again := p.try(ctx) // before the first call, which may need a link
	p.serving.Go(func() {
		for again {
			select {
			case <-ctx.Done():
				return
			case <-time.After(takeoverEvery):
				again = p.try(ctx)
			}
		}
	})
	return func() { cancel(); p.serving.Wait() }
}

// try tries for the address, or gives it up, and reports whether to try again later.
func (p *pages) try(ctx context.Context) (again bool) {
	if p.node.Home.portWanted(p.address) {
		p.handOver(ctx)
		return true
	}
	if p.held != nil {
		return true
	}
	listener, err := listen(ctx, p.address)
	if err == nil {
		p.held, p.stranger = listener, false
		p.serve(ctx, listener)
		return true
	}
	if p.node.heldByNode(ctx, p.address) {
		p.stranger = false
		return true
	}
	if !p.spare && ctx.Err() == nil {
		p.spare = true
		p.node.log.Info().Msgf("using another port, since %v", err)
		if listener, err = listen(ctx, "127.0.0.1:0"); err != nil {
			p.node.log.Warn().Err(err).Msg("links may lead nowhere")
		} else {
			p.serve(ctx, listener)
		}
	}
	// A node binds before it announces, so it takes two looks to know a stranger.
	again, p.stranger = !p.stranger, true
	return again
}

func (p *pages) handOver(ctx context.Context) {
	if p.held == nil {
		return
	}
	_ = p.held.Close() // it is closed either way
	p.held = nil
	p.announce(ctx, "")
	p.node.log.Info().Msgf("handed %s over to serve", p.address)
}

func (p *pages) announce(ctx context.Context, address string) {
	if err := p.node.Gate.Announce(ctx, address); err != nil && ctx.Err() == nil {
		p.node.log.Warn().Err(err).Msg("links may lead nowhere")
	}
}

func (p *pages) serve(ctx context.Context, listener net.Listener) {
	address, log := linkAddress(listener.Addr()), p.node.log
	p.announce(ctx, address)
	log.Info().Msgf("serving pages on http://%s", address)
	p.serving.Go(func() {
		if err := serveHTTP(ctx, listener, p.handler, time.Second); err != nil {
			log.Error().Err(err).Msg("the pages are no longer served")
		}
	})
}
