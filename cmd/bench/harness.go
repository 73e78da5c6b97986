package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

var errNoUpstream = errors.New("the upstream needs Node, and: npm ci --prefix e2e/node")

// harness is what the scenarios share.
type harness struct {
	options
	// dir holds the homes, and so decides which disk is synced.
	dir string
	// upstream is the command line of server-everything.
	upstream []string
	cleanups []func()
}

func newHarness(ctx context.Context, o options, dir string) (*harness, error) {
	module, err := output(exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}", "overslash"))
	if err != nil {
		return nil, fmt.Errorf("run this in the checkout: %w", err)
	}
	checkout := strings.TrimSpace(string(module))
	server := filepath.Join(checkout, "e2e/node/node_modules/@modelcontextprotocol/server-everything/dist/index.js")
	node, noNode := exec.LookPath("node")
	if _, noServer := os.Stat(server); noNode != nil || noServer != nil {
		return nil, errNoUpstream
	}
	if o.binary == "" {
		o.binary = filepath.Join(dir, "overslash")
		_, err = output(exec.CommandContext(ctx, "go", "build", "-o", o.binary, checkout)) //nolint:gosec // our own module
	}
	return &harness{options: o, dir: dir, upstream: []string{node, server, "stdio"}}, err
}

// sized chooses between a full run's size and that of --quick.
func sized[T any](h *harness, full, quick T) T {
	if h.quick {
		return quick
	}
	return full
}

// atEnd has fn called when the scenario ends, in the order of deferred calls.
func (h *harness) atEnd(fn func()) { h.cleanups = append(h.cleanups, fn) }

func (h *harness) clear() {
	for _, fn := range slices.Backward(h.cleanups) {
		fn()
	}
	h.cleanups = nil
}

// inFront returns the command line of a proxy in front of the upstream.
func (h *harness) inFront(proxy ...string) []string { return slices.Concat(proxy, h.upstream) }

// peerName shortens a command line to a row's name.
func peerName(command []string) string {
	words := make([]string, len(command))
	for i, word := range command {
		words[i] = filepath.Base(word)
	}
	return fmt.Sprintf("peer: %.30s", strings.TrimSuffix(strings.Join(words, " "), " --"))
}
