package storage

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/singleflight"
)

// inDoubt holds the commits whose outcome the server has not yet reported. Until it has, this
// process begins no other write: with a standby missing, each would end in doubt too.
type inDoubt struct {
	resolving singleflight.Group

	mu   sync.Mutex
	open []commitRef
	// logged counts, by their JSON, the batched events of those that did commit. The
	// gate appends such events again after any failure, and they must not be logged twice.
	logged map[string]int
}

func (d *inDoubt) add(r commitRef) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.open = append(d.open, r)
}

func (d *inDoubt) oldest() (commitRef, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.open) == 0 {
		return commitRef{}, false
	}
	return d.open[0], true
}

// close records the outcome of the oldest commit. If that is unknown, its events are logged
// again, since a duplicate is better than a gap.
func (d *inDoubt) close(found outcome) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if found == committed {
		if d.logged == nil {
			d.logged = map[string]int{}
		}
		for _, event := range d.open[0].batched {
			d.logged[event]++
		}
	}
	d.open = slices.Delete(d.open, 0, 1)
}

// skip reports whether an event is in the log already, and if so notes that in skipped.
func (d *inDoubt) skip(event string, skipped *map[string]int) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.logged[event] <= (*skipped)[event] {
		return false
	}
	if *skipped == nil {
		*skipped = map[string]int{}
	}
	(*skipped)[event]++
	return true
}

// forget drops the events that a committed transaction has skipped.
func (d *inDoubt) forget(skipped map[string]int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for event, n := range skipped {
		if d.logged[event] -= n; d.logged[event] <= 0 {
			delete(d.logged, event)
		}
	}
}

// resolveInDoubt returns nil once no commit is in doubt.
func (p *postgres) resolveInDoubt(ctx context.Context) error {
	for {
		if _, open := p.inDoubt.oldest(); !open {
			return nil
		}
		_, err, _ := p.inDoubt.resolving.Do("", func() (any, error) { return nil, p.resolveOldest(context.WithoutCancel(ctx)) })
		if err != nil {
			return err
		}
	}
}

func (p *postgres) resolveOldest(ctx context.Context) error {
	oldest, open := p.inDoubt.oldest()
	if !open {
		return nil
	}
	found, err := p.awaitOutcome(ctx, oldest)
	if err == nil {
		p.inDoubt.close(found)
	}
	return err
}
