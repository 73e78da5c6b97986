// Package nodes is this process as the others on the same store see it: the lease that says
// it is alive, the address of its pages, and whether it and its services work.
package nodes

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"overslash/internal/base/background"
	"overslash/internal/gate/catalog"
	"overslash/internal/gate/record"
)

const (
	leaseTerm = 10 * time.Second
	// renewEvery lets two renewals fail before a lease lapses.
	renewEvery = 3 * time.Second
)

// Lease says that a node is alive.
type Lease struct {
	Node string
	// Address is the host and port that the node listens on, if any.
	Address string
	Until   time.Time
	// Services is keyed by name.
	Services map[string]Health
}

// Store is this package's part of the store.
type Store interface {
	// Leases returns those that have not lapsed.
	Leases() ([]Lease, error)
	PutLease(Lease) error
}

// Tx is what this package needs of a transaction.
type Tx interface {
	Store
	Now() time.Time
}

// Self is this process. It is safe for concurrent use.
type Self struct {
	// ID names it in leases and claims.
	ID           string
	Services     catalog.Services
	View, Update record.Transact[Tx]
	Tasks        *background.Group

	serving, leased atomic.Bool
	address         atomic.Pointer[string]
	probing         singleflight.Group
	lastWrite       atomic.Pointer[writeAttempt]
}

// Serve takes a lease as a node that stays. A command takes one only while it runs a call.
func (s *Self) Serve(ctx context.Context) error {
	s.serving.Store(true)
	return s.Update(ctx, s.Renew)
}

// Serving reports whether Serve was called.
func (s *Self) Serving() bool { return s.serving.Load() }

// Announce tells every node the host and port at which this one serves pages.
func (s *Self) Announce(ctx context.Context, address string) error {
	s.address.Store(&address)
	return s.Update(ctx, s.Renew)
}

func (s *Self) ownAddress() string { return *cmp.Or(s.address.Load(), new(string)) }

// URL returns where this node serves pages, or else any other. It is empty if none does.
func (s *Self) URL(tx Store) (string, error) {
	if own := s.ownAddress(); own != "" {
		return "http://" + own, nil
	}
	leases, err := tx.Leases()
	for _, lease := range leases {
		if lease.Address != "" {
			return "http://" + lease.Address, nil
		}
	}
	return "", err
}

// All returns the leases of the nodes that are running.
func (s *Self) All(ctx context.Context) ([]Lease, error) { return record.Get(ctx, s.View, Tx.Leases) }

// Renew takes or extends the lease.
func (s *Self) Renew(tx Tx) error {
	s.leased.Store(true)
	return tx.PutLease(Lease{Node: s.ID, Address: s.ownAddress(), Until: tx.Now().Add(leaseTerm), Services: s.health()})
}

// EnsureLease renews the lease unless it has a good while to run. Doing so with each
// claim would make a node's claims conflict with each other.
func (s *Self) EnsureLease(tx Tx) error {
	leases, err := tx.Leases()
	if err != nil || slices.ContainsFunc(leases, func(l Lease) bool { return l.Node == s.ID && l.Until.Sub(tx.Now()) > leaseTerm/2 }) {
		return err
	}
	return s.Renew(tx)
}

// KeepLease renews the lease, whenever there is one, until stop is called.
func (s *Self) KeepLease() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		ticker := time.NewTicker(renewEvery)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				if s.leased.Load() {
					s.Tasks.Report(s.Update(ctx, s.Renew), "cannot renew the node's lease")
				}
			}
		}
	}()
	return func() { cancel(); <-done }
}

// Release gives up the lease, if there is one.
func (s *Self) Release(ctx context.Context) error {
	if !s.leased.Swap(false) {
		return nil
	}
	return s.Update(ctx, func(tx Tx) error { return tx.PutLease(Lease{Node: s.ID, Until: tx.Now()}) })
}
