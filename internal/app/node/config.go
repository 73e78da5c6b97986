package node

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"

	"overslash/internal/app/config"
)

// A node keeps its last good config through a broken edit, so its agents carry on. The
// person must then still be able to deny a call, or remove an agent. So nodes leave a
// copy of the config in force, which commands use for as long as any node runs.

func (h Home) configInForce() string { return filepath.Join(h.cacheDir(), "config-in-force.yaml") }

// openConfig returns the home's config. For a command it may return both the copy, and
// the mistake in the file.
func openConfig(opts Options, realHome string) (_ *config.File, mistake error) {
	options := config.Options{Env: opts.Env, Home: realHome, Extra: opts.Extra, Log: opts.Log}
	if opts.Standing {
		options.Accepted = func(text []byte) {
			if err := replace(opts.Home.configInForce(), text); err != nil {
				opts.Log.Debug().Err(err).Msg("cannot keep a copy of the config")
			}
		}
	}
	file, mistake := config.Open(opts.Home.ConfigFile(), options)
	if mistake == nil {
		return file, nil
	}
	if good, err := os.ReadFile(opts.Home.configInForce()); err == nil && !opts.Standing {
		if file, err := config.Resume(opts.Home.ConfigFile(), good, options); err == nil {
			return file, mistake
		}
	}
	return nil, mistake
}

// tolerate returns the mistake in the config, unless a node is running without it.
func (n *Node) tolerate(ctx context.Context, mistake error) error {
	if running, err := n.Gate.Nodes(ctx); err != nil || len(running) == 0 {
		return mistake
	}
	n.log.Warn().Msgf("using the last good config, as the running nodes do: %v", mistake)
	return nil
}

// replace gives a private file new contents. If it cannot, it leaves no older ones.
func replace(file string, content []byte) error {
	if present, err := os.ReadFile(file); err == nil && bytes.Equal(present, content) {
		return nil
	}
	err := rewrite(file, content)
	if err != nil {
		_ = os.Remove(file)
	}
	return err
}

func rewrite(file string, content []byte) error {
	return errors.Join(os.MkdirAll(filepath.Dir(file), private), place(file, content, os.Rename))
}
