package upstream

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/upstream/spec"
)

// api is a plain HTTP API, as one config and one version of its OpenAPI document
// describe it. An edit to either makes a new api, so a call is always sent along
// the route that it was checked against. It implements approvals.Service.
type api struct {
	pool *Pool
	spec spec.Service
	// path is the OpenAPI document's, and seen is that file before it was read.
	path string
	seen fs.FileInfo

	// read and load each work once, and only when something needs them.
	read func() source
	load func()
	// loaded closes after routes, or err, is set.
	loaded chan struct{}
	routes *routes
	err    error

	// down is set while the last call could not be sent.
	down atomic.Bool
}

// source is a document's contents, and the definition that covers just those.
type source struct {
	contents   []byte
	definition string
	err        error
}

// newAPI is called with p.mu held, and so reads nothing.
func newAPI(p *Pool, svc spec.Service, path string) *api {
	a := &api{pool: p, spec: svc, path: path, loaded: make(chan struct{})}
	a.seen, _ = os.Stat(path) // reading it gives the better error
	a.read = sync.OnceValue(a.readSource)
	a.load = sync.OnceFunc(func() { go a.loadRoutes() })
	if p.opts.Standing {
		a.load()
	}
	return a
}

// outdated reports whether the document has changed. One that is missing or empty
// is most likely being replaced.
func (a *api) outdated() bool {
	if a.path == "" {
		return false
	}
	now, err := os.Stat(a.path)
	return err == nil && now.Size() > 0 &&
		(a.seen == nil || !os.SameFile(now, a.seen) || now.Size() != a.seen.Size() || !now.ModTime().Equal(a.seen.ModTime()))
}

func (a *api) readSource() (s source) {
	if a.path != "" {
		s.contents, s.err = os.ReadFile(a.path)
	}
	s.definition = a.spec.WithDocument(s.contents).Definition()
	return s
}

func (a *api) loadRoutes() {
	source := a.read()
	err := a.spec.Problem
	if err == nil && source.err != nil {
		err = fmt.Errorf("%s: cannot read the OpenAPI document: %w", a.spec.API.Source, source.err)
	}
	if err == nil {
		a.routes, err = newRoutes(a.spec, source.contents)
	}
	if err != nil {
		a.err = unavailable(a.spec, err)
	}
	close(a.loaded)
	if a.path != "" && a.pool.life.Err() == nil {
		a.pool.changed()
	}
}

func (a *api) await(ctx context.Context) (*routes, error) {
	a.load()
	select {
	case <-a.loaded:
		return a.routes, a.err
	case <-ctx.Done():
		return nil, fault.Unavailable.Errorf("%s is still loading: %w", a.spec.Name, ctx.Err())
	}
}

func (a *api) Info() approvals.ServiceInfo {
	info := infoOf(a.spec, a.pool.opts.UserHome)
	info.Definition = a.read().definition
	return info
}

func (a *api) Await(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, firstListWait)
	defer cancel()
	_, _ = a.await(ctx) // Known tells
}

func (a *api) Known() ([]*approvals.Action, error) {
	a.load()
	select {
	case <-a.loaded:
	default:
		return nil, fault.Unavailable.Errorf("%s is still loading", a.spec.Name)
	}
	if a.err != nil {
		return nil, a.err
	}
	return a.routes.catalog.actions, nil
}

func (a *api) Action(ctx context.Context, name string) (*approvals.Action, error) {
	routes, err := a.await(ctx)
	if err != nil {
		return nil, err
	}
	return routes.catalog.action(name)
}

// Ready tries a connection only after a call found none. That spares a working API
// the probe, and the log a claim for each attempt on one that is down.
func (a *api) Ready(ctx context.Context) error {
	routes, err := a.await(ctx)
	if err != nil || !a.down.Load() {
		return err
	}
	if err := routes.client.Probe(ctx); err != nil {
		return unavailable(a.spec, err)
	}
	return nil
}

func (a *api) Invoke(ctx context.Context, call approvals.Invocation) (approvals.Result, error) {
	routes, err := a.await(ctx)
	if err != nil {
		return approvals.Result{}, notSent(err)
	}
	if !time.Now().Before(call.SendBy) {
		return approvals.Result{}, notSent(unavailable(a.spec, errors.New("the time to send the call has passed")))
	}
	result, err := routes.client.Call(ctx, routes.named[call.Action.Name], call)
	if a.down.Store(errors.Is(err, approvals.ErrNotSent)); err != nil {
		return result, unavailable(a.spec, err)
	}
	if call.MaxResult > 0 && len(result.Body) > call.MaxResult {
		return resultOf(a.spec.Name, result.Body, call.MaxResult), nil
	}
	return result, nil
}

func (a *api) check(ctx context.Context) Health {
	routes, err := a.await(ctx)
	if err != nil {
		return Health{Err: err}
	}
	health := Health{Actions: len(routes.catalog.actions), Flaws: routes.catalog.flaws}
	if err := routes.client.Probe(ctx); err != nil {
		health.Err = unavailable(a.spec, err)
	}
	return health
}
