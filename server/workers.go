package server

import (
	"sync"
	"sync/atomic"
)

// workerPool runs each job at once, on its own goroutine. It keeps one idle goroutine
// for the next job, since a new one spends a twentieth of a call on growing its stack.
type workerPool struct {
	working *sync.WaitGroup
	jobs    chan func()
	// idle is set while a goroutine waits for a job, or is about to.
	idle atomic.Bool
}

func newWorkerPool(working *sync.WaitGroup) *workerPool {
	return &workerPool{working: working, jobs: make(chan func())}
}

func (p *workerPool) run(job func()) {
	select {
	case p.jobs <- job:
	default:
		p.working.Go(func() {
			for more := true; more; {
				if job(); !p.idle.CompareAndSwap(false, true) {
					return
				}
				job, more = <-p.jobs
				p.idle.Store(false)
			}
		})
	}
}

// close lets the goroutines exit once their jobs are done. No job may follow.
func (p *workerPool) close() { close(p.jobs) }
