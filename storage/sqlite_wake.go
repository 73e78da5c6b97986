package storage

import (
	"context"
	"os"
	"time"

	"github.com/fsnotify/fsnotify"
)

// pollInterval is how often a listener polls if the file cannot be watched.
const pollInterval = 50 * time.Millisecond

// wakeFile tells the processes that share a SQLite file that it has changed, by a
// write to a small file beside it. The database's own files will not do: their
// writes come before the commit can be seen.
//
// A missed signal only delays: gates also look once a second.
type wakeFile struct{ file *os.File }

func openWakeFile(name string) (wakeFile, error) {
	file, err := os.OpenFile(name, os.O_CREATE|os.O_WRONLY, 0o600)
	return wakeFile{file}, err
}

func (w wakeFile) touch() { _, _ = w.file.WriteAt([]byte{0}, 0) }

func (w wakeFile) close() { _ = w.file.Close() } // it holds nothing to lose, and a nil one does no harm

// listen signals after each touch, by any process, until ctx ends.
func (w wakeFile) listen(ctx context.Context) <-chan struct{} {
	woken := make(chan struct{}, 1)
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		go relay(ctx, time.Tick(pollInterval), nil, woken)
		return woken
	}
	if err := watcher.Add(w.file.Name()); err != nil {
		go relay(ctx, time.Tick(pollInterval), nil, woken)
	}
	go func() {
		defer watcher.Close()
		relay(ctx, watcher.Events, watcher.Errors, woken)
	}()
	return woken
}

// relay signals out for each value received. An error may mean a lost event, so
// it counts as one.
func relay[T any](ctx context.Context, in <-chan T, errs <-chan error, out chan<- struct{}) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-in:
		case <-errs: //nolint:errcheck // which error it was changes nothing: the listener looks again
		}
		signal(out)
	}
}
