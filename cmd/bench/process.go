package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/procfs"
)

const (
	// timeout is how long anything may take before the run gives up on it.
	timeout = 2 * time.Minute
	// grace is how long a process has to end before it is killed.
	grace = 5 * time.Second
	// clockTick is the unit of the times in /proc, on every architecture.
	clockTick = 10 * time.Millisecond
)

// process is a child with pipes to its input and output.
type process struct {
	pid int
	in  io.Writer
	out *bufio.Reader
	// log is the file that has its standard error.
	log  string
	stop func()
}

// start starts a process that ends with the scenario, if not before.
func (h *harness) start(ctx context.Context, command ...string) (*process, error) {
	log, err := os.CreateTemp(h.dir, "stderr-")
	if err != nil {
		return nil, err
	}
	defer log.Close()
	ctx, cancel := context.WithTimeout(ctx, 5*timeout)
	h.atEnd(cancel)
	cmd := newCommand(ctx, command...)
	cmd.Stderr = log
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	stop := sync.OnceFunc(func() {
		_ = in.Close()
		cancel()
		_ = cmd.Wait() // it was told to end, and how it did says nothing
	})
	h.atEnd(stop)
	return &process{pid: cmd.Process.Pid, in: in, out: bufio.NewReader(out), log: log.Name(), stop: stop}, nil
}

// newCommand returns a command that is interrupted when ctx ends, so that it can end
// its own children. It does not see the key or the home of a real gateway.
func newCommand(ctx context.Context, command ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, command[0], command[1:]...) //nolint:gosec // named by the person who runs this
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = grace
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "OVERSLASH_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	return cmd
}

// output runs a command to its end.
func output(cmd *exec.Cmd) ([]byte, error) {
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s: %w: %s%s", cmd, err, out, exit.Stderr)
	}
	return out, err
}

// explain adds the end of the process's log to an error.
func (p *process) explain(err error) error {
	log, _ := os.ReadFile(p.log) // without it, err is still the thing to tell
	return fmt.Errorf("%w; its log ends: %q", err, log[max(len(log)-500, 0):])
}

// usage is what a process has used, without its children.
type usage struct {
	cpu time.Duration
	// resident is in megabytes. Of that, mapped is files such as the program itself,
	// which processes share and the system can take back.
	resident, mapped float64
}

// usage works on Linux only.
func (p *process) usage() (usage, error) {
	proc, err := procfs.NewProc(p.pid)
	if err != nil {
		return usage{}, err
	}
	stat, statErr := proc.Stat()
	pages, pagesErr := proc.Statm()
	page := float64(os.Getpagesize()) / 1e6
	cpu := time.Duration(stat.UTime+stat.STime) * clockTick //nolint:gosec // far from overflowing
	return usage{cpu, float64(pages.Resident) * page, float64(pages.Shared) * page}, errors.Join(statErr, pagesErr)
}

// cpu returns the processor time used so far, or zero where that cannot be known.
func (p *process) cpu() time.Duration {
	if p == nil {
		return 0
	}
	u, _ := p.usage()
	return u.cpu
}

// cpuOver returns the processor time that is used from now until window has passed.
func (p *process) cpuOver(ctx context.Context, window time.Duration) (time.Duration, error) {
	before := p.cpu()
	if err := pause(ctx, window); err != nil {
		return 0, err
	}
	after, err := p.usage()
	return after.cpu - before, err
}
