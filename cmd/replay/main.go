// Replay counts the questions that a coding agent's recorded calls would raise in a new home.
// The person takes each recommended tier, and allows once whatever has none, or publishes or
// destroys. No call is run.
//
//	go run ./cmd/replay [--list] FILE
//
// FILE has one call a line: {"session": …, "cwd": …, "tool": …, "input": {…}}. The exit code is 1
// if a call that publishes or destroys passed unasked.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
)

var errUnasked = errors.New("a call that publishes or destroys passed unasked")

func main() {
	list := flag.Bool("list", false, "print each question, and what was remembered")
	flag.Parse()
	if flag.NArg() != 1 {
		fmt.Fprintln(os.Stderr, "usage: replay [--list] FILE")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, flag.Arg(0), *list, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "replay:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, file string, list bool, out io.Writer) error {
	dir, err := os.MkdirTemp("", "overslash-replay-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if dir, err = filepath.EvalSymlinks(dir); err != nil {
		return err
	}
	userHome := filepath.Join(dir, "user")
	calls, err := readCalls(file, userHome)
	if err != nil {
		return err
	}
	if err := makeProjects(calls, userHome); err != nil {
		return err
	}
	p, err := newPerson(ctx, filepath.Join(dir, "gate"), userHome)
	if err != nil {
		return err
	}
	defer p.node.Close()

	var t tally
	for _, c := range calls {
		r, err := p.replay(ctx, c)
		if err != nil {
			return fmt.Errorf("line %d: %w", c.line, err)
		}
		if t.add(c, r); list && r.outcome != passed || c.label == grave && r.outcome == passed {
			printCall(out, c, r, userHome)
		}
	}
	if t.print(out); t[grave][passed] > 0 {
		return errUnasked
	}
	return nil
}
