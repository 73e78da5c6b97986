// Package demo plays a planner, its worker and a small upstream against a real
// gateway in a throwaway home. Only the person's part is not played.
package demo

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/rs/zerolog"

	"overslash/approvals"
	"overslash/internal/app/config"
	"overslash/internal/app/node"
	"overslash/internal/app/terminal"
	"overslash/internal/upstream/spec"
)

// Options are what the demo needs from the command line.
type Options struct {
	Env config.Environment
	// UpstreamArgs make this program run ServeNotes, on the folder that follows.
	UpstreamArgs []string
	In           io.Reader
	Out          io.Writer
}

// Step is one call of the worker, and what became of it.
type Step struct {
	Call   string           `json:"call"`
	Status approvals.Status `json:"status"`
}

// Run plays the demo, and removes its home again.
func Run(ctx context.Context, opts Options) (steps []Step, err error) {
	dir, err := os.MkdirTemp("", "overslash-demo-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	notes := filepath.Join(dir, "notes")
	n, err := openHome(ctx, opts, filepath.Join(dir, "home"), notes)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, n.Close()) }()

	ctx, stop := context.WithCancel(ctx)
	bound, served := make(chan string, 1), make(chan error, 1)
	go func() {
		served <- n.Serve(ctx, "127.0.0.1:0", func(address string) { bound <- address })
		close(bound)
	}()
	defer func() { stop(); err = errors.Join(err, <-served) }()
	address, listening := <-bound
	if !listening {
		return nil, nil
	}

	keyboard := terminal.OpenKeyboard(opts.In, opts.Out)
	defer keyboard.Close()
	s := &script{node: n, endpoint: "http://" + address + "/mcp", notes: notes, keyboard: keyboard}
	err = s.run(ctx)
	return s.steps, err
}

func openHome(ctx context.Context, opts Options, home, notes string) (*node.Node, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	if err := os.Mkdir(notes, 0o700); err != nil {
		return nil, err
	}
	if err := os.WriteFile(filepath.Join(notes, "ideas.md"), []byte("Ship the gateway."), 0o600); err != nil {
		return nil, err
	}
	service, err := config.CommandService("notes", slices.Concat([]string{self}, opts.UpstreamArgs, []string{notes}), nil, opts.Env)
	if err != nil {
		return nil, err
	}
	return node.Open(ctx, node.Options{
		Home: node.Home(home), Env: opts.Env, OwnerName: "you", LongRunning: true, Extra: []spec.Service{service}, Log: zerolog.Nop(),
	})
}
