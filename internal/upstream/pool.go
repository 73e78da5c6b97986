// Package upstream connects to the MCP servers behind the gate, over stdio,
// Streamable HTTP and SSE, and keeps them running. It presents plain HTTP APIs as
// services of the same kind.
package upstream

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"overslash/approvals"
	"overslash/internal/upstream/claudecode"
	"overslash/internal/upstream/spec"
)

// Options are what a Pool is made from.
type Options struct {
	// Config returns the services in force, as the same pointer until they change.
	Config func() *spec.Upstreams
	// CacheDir keeps each service's last list of tools.
	CacheDir string
	UserHome string
	// Standing starts every service at once, and again when it dies. Otherwise a
	// service starts when it is needed, and those that only other processes
	// define are known by their last list of tools.
	Standing bool
	// Changed is called after the config or a list of tools has changed.
	Changed func()
	// Running, unless nil, reports whether any running node has a service.
	Running func(ctx context.Context, service string) bool
	// Now replaces the clock by which lists of tools age.
	Now func() time.Time
	Log zerolog.Logger
}

// Pool is the services of one process. It implements approvals.Services.
type Pool struct {
	opts  Options
	cache cache

	life    context.Context
	endLife context.CancelFunc
	// running counts everything that Close must wait for.
	running sync.WaitGroup

	// stragglers closes a little after the first service has listed its tools.
	stragglers chan struct{}
	firstList  sync.Once

	mu       sync.Mutex
	applied  *spec.Upstreams
	services map[string]*service
	apis     map[string]*api
}

var _ approvals.Services = (*Pool)(nil)

// NewPool returns a pool. Nothing starts until its first use, or Sync.
func NewPool(opts Options) *Pool {
	p := &Pool{opts: opts, cache: cache(opts.CacheDir), stragglers: make(chan struct{})}
	p.life, p.endLife = context.WithCancel(context.Background())
	return p
}

// Close ends every upstream, and waits for its processes to exit.
func (p *Pool) Close() {
	p.mu.Lock()
	p.endLife()
	services := p.services
	p.mu.Unlock()
	for _, s := range services {
		s.retire()
	}
	p.running.Wait()
}

// Sync starts and stops services to match the config. A service that is changed
// or removed finishes its calls first.
func (p *Pool) Sync() { p.current() }

// current returns the MCP servers of the config in force. The map is never changed.
func (p *Pool) current() map[string]*service {
	p.mu.Lock()
	defer p.mu.Unlock()
	cfg := p.opts.Config()
	if cfg == p.applied || p.life.Err() != nil {
		return p.services
	}
	next := map[string]*service{}
	p.apis = map[string]*api{}
	for name, svc := range cfg.Services {
		if svc.API != nil {
			path := svc.API.DocumentPath(cfg.ConfigDir)
			p.apis[name] = newAPI(p, svc.WithFiles(path), path)
		} else if s, ok := p.services[name]; ok && s.reconfigure(svc) {
			next[name] = s
		} else {
			next[name] = newService(p, svc)
		}
	}
	for name, s := range p.services {
		if next[name] != s {
			s.retire()
		}
	}
	if p.applied != nil {
		p.changed()
	}
	p.applied, p.services = cfg, next
	return next
}

// api returns an HTTP API of the config last applied, as its document is now.
func (p *Pool) api(name string) (*api, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	a, ok := p.apis[name]
	if ok && (a.outdated() || a.spec.API.Files.Changed()) {
		a = newAPI(p, a.spec.WithFiles(a.path), a.path)
		p.apis[name] = a
	}
	return a, ok
}

// specs returns every service of the config in force.
func (p *Pool) specs() map[string]spec.Service {
	p.Sync()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.applied == nil {
		return nil
	}
	return p.applied.Services
}

// Service implements approvals.Services.
func (p *Pool) Service(name string) (approvals.Service, bool) {
	if name == spec.ClaudeCodeService {
		return claudecode.Service{Config: p.opts.Config().ClaudeCode, Paths: localPaths(p.opts.UserHome), Exposes: p.exposes}, true
	}
	if s, ok := p.configured(name); ok || p.opts.Standing {
		return s, ok
	}
	if s, ok := p.recall(name); ok {
		return s, true
	}
	return nil, false
}

// configured returns an MCP server or an HTTP API of the config in force.
func (p *Pool) configured(name string) (approvals.Service, bool) {
	if s, ok := p.current()[name]; ok {
		return s, true
	}
	if a, ok := p.api(name); ok {
		return a, true
	}
	return nil, false
}

// Names implements approvals.Services.
func (p *Pool) Names() []string { return slices.Sorted(maps.Keys(p.specs())) }

func (p *Pool) changed() {
	if p.opts.Changed != nil {
		p.opts.Changed()
	}
}

// listed notes that some service's tools are known, after which the others are
// waited for only briefly.
func (p *Pool) listed() {
	p.firstList.Do(func() { time.AfterFunc(stragglerWait, func() { close(p.stragglers) }) })
}
