// Bench measures the gateway against its targets. The paths that a target compares
// take turns within one run, so that a busy machine slows them alike, and every reply
// is checked, so that a refusal is never timed as a success.
//
// Run it in the checkout, after "npm ci --prefix e2e/node":
//
//	go run ./cmd/bench [flags]
//
// It exits with 0 whether targets are met or missed, and with 1 if it cannot measure.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"mvdan.cc/sh/v3/shell"
)

// A scenario measures one or two related targets.
type scenario struct {
	name, title string
	measure     func(context.Context, *harness) ([]row, error)
}

var scenarios = []scenario{
	{"stdio", "an allowed call over stdio", allowedOverStdio},
	{"http", "allowed calls over Streamable HTTP, 16 clients", allowedOverHTTP},
	{"cycle", "raise, approve and execute, 16 agents", approvalCycles},
	{"wake", "from a decision in another process to the result, and an idle node", wakeAndIdle},
	{"decision", "the decision alone, a chain of 4 with 10 rules each", decisionAlone},
	{"scale", "a full store against an empty one", fullAgainstEmpty},
	{"memory", "resident memory", residentMemory},
	{"start", "from the start of a process to its first reply", startUp},
	{"cluster", "one node against three on PostgreSQL, 16 agents", oneAgainstThree},
}

type options struct {
	peers, httpPeers commands
	only             []string
	quick            bool
	binary, postgres string
}

// commands is a flag that may be repeated, with a command line each time.
type commands [][]string

func (c *commands) add(line string) error {
	words, err := shell.Fields(line, nil)
	if err == nil && len(words) == 0 {
		err = errors.New("the command is empty")
	}
	*c = append(*c, words)
	return err
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	var err error
	if len(os.Args) > 2 && os.Args[1] == relayCommand {
		err = relay(ctx, os.Args[2:])
	} else {
		err = run(ctx, parseFlags(os.Args[1:]), os.Stdout)
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func parseFlags(args []string) (o options) {
	var names []string
	for _, s := range scenarios {
		names = append(names, s.name)
	}
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	flags.Func("peer", "the `command` of another stdio proxy, to which the upstream's is appended; repeatable", o.peers.add)
	flags.Func("http-peer", "the same for a proxy that serves /mcp on 127.0.0.1, with "+portPlaceholder+" in its `command`", func(line string) error {
		if !strings.Contains(line, portPlaceholder) {
			return errors.New("write " + portPlaceholder + " where the command takes its port")
		}
		return o.httpPeers.add(line)
	})
	flags.Func("only", "run only these `scenarios`, of "+strings.Join(names, ","), func(list string) error {
		for name := range strings.SplitSeq(list, ",") {
			if !slices.Contains(names, name) {
				return fmt.Errorf("there is no scenario %q", name)
			}
			o.only = append(o.only, name)
		}
		return nil
	})
	flags.BoolVar(&o.quick, "quick", false, "use small sizes, which show that it works and little else")
	flags.StringVar(&o.binary, "binary", "", "the `path` of the overslash to measure (default: build the checkout)")
	flags.StringVar(&o.postgres, "postgres", "", "the `URL` of a PostgreSQL database, in which schemas are made and dropped")
	_ = flags.Parse(args) // it exits on an error
	if flags.NArg() > 0 {
		fmt.Fprintf(flags.Output(), "unexpected argument %q: put a peer's command in quotes\n", flags.Arg(0))
		os.Exit(2)
	}
	return o
}

func run(ctx context.Context, o options, out io.Writer) error {
	dir, err := os.MkdirTemp("", "overslash-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	h, err := newHarness(ctx, o, dir)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%s/%s, %d cores, %s\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	if o.quick {
		fmt.Fprintln(out, "These sizes are too small to judge the targets by.")
	}
	var failures []error
	for _, s := range scenarios {
		if len(o.only) > 0 && !slices.Contains(o.only, s.name) {
			continue
		}
		rows, err := s.measure(ctx, h)
		h.clear()
		switch {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case err != nil:
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
		default:
			printTable(out, s.name+": "+s.title, rows)
		}
	}
	return errors.Join(failures...)
}
