package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// An operation does one thing, checks the outcome, and says how long it took.
type operation func() (time.Duration, error)

// timed makes an operation of all that fn does.
func timed(fn func() error) operation {
	return func() (time.Duration, error) {
		start := time.Now()
		err := fn()
		return time.Since(start), err
	}
}

// A path is one of the things that a scenario compares.
type path struct {
	name string
	// workers run at once, each repeating its operation.
	workers []operation
	// process, if there is one, has its processor time counted.
	process *process
	sample
}

func newPath(name string, p *process, workers ...operation) *path {
	return &path{name: name, process: p, workers: workers}
}

// schedule says how paths take turns.
type schedule struct {
	// warmUp is the number of rounds that come first, and are not counted.
	warmUp, rounds int
	// In a turn, each worker goes on until it has done count operations and length
	// has passed.
	count  int
	length time.Duration
}

// interleave gives each path a turn in each round. The order is shuffled, so that no
// path always pays for what another has left to do in the background.
func (s schedule) interleave(ctx context.Context, paths ...*path) error {
	paths = slices.Clone(paths)
	for round := range s.warmUp + s.rounds {
		rand.Shuffle(len(paths), func(i, j int) { paths[i], paths[j] = paths[j], paths[i] }) //nolint:gosec // no secret
		for _, p := range paths {
			if round == s.warmUp {
				p.sample = sample{cpu: -p.process.cpu()}
			}
			if err := s.turn(ctx, p); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
		}
	}
	for _, p := range paths {
		p.cpu += p.process.cpu()
	}
	return nil
}

func (s schedule) turn(ctx context.Context, p *path) error {
	group, ctx := errgroup.WithContext(ctx)
	times := make([][]time.Duration, len(p.workers))
	start := time.Now()
	for i, operate := range p.workers {
		group.Go(func() error {
			for ctx.Err() == nil && (len(times[i]) < s.count || time.Since(start) < s.length) {
				took, err := operate()
				if err != nil {
					return err
				}
				times[i] = append(times[i], took)
			}
			return ctx.Err()
		})
	}
	err := group.Wait()
	p.elapsed += time.Since(start)
	p.times = append(p.times, slices.Concat(times...)...)
	return err
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
