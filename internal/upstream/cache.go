package upstream

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
	"overslash/internal/upstream/spec"
)

// cache is a folder with each service's last list of tools. It lets a node list
// them before its upstreams have started. No call is ever run on its word.
type cache string

type cached struct {
	Definition string            `json:"definition"`
	Tools      []json.RawMessage `json:"tools"`
	// FromConfig is false for a service of "stdio --service".
	FromConfig bool `json:"from_config,omitzero"`
}

func (c cache) file(service string) string { return filepath.Join(string(c), service+".json") }

// services returns the name of each service that may have a list.
func (c cache) services() (names []string) {
	entries, _ := os.ReadDir(string(c)) // a new home has no such folder
	for _, entry := range entries {
		if name, isList := strings.CutSuffix(entry.Name(), ".json"); isList {
			names = append(names, name)
		}
	}
	return names
}

func (c cache) load(service string) (entry cached, ok bool) {
	if c == "" || spec.CheckServiceName(service) != nil {
		return entry, false
	}
	data, err := os.ReadFile(c.file(service))
	return entry, err == nil && wire.Decode(data, &entry) == nil
}

func (c cache) store(service string, entry cached) error {
	data := wire.Encode(entry)
	if have, _ := os.ReadFile(c.file(service)); c == "" || bytes.Equal(have, data) {
		return nil
	}
	if err := os.MkdirAll(string(c), 0o700); err != nil {
		return err
	}
	f, err := os.CreateTemp(string(c), "new-*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	if _, err = f.Write(data); errors.Join(err, f.Close()) != nil {
		return errors.New("cannot write " + f.Name())
	}
	return os.Rename(f.Name(), c.file(service))
}

// recalled is a service that only another process defines, with "stdio
// --service". Its calls can be explained here, but not run.
type recalled struct {
	catalog    *catalog
	info       approvals.ServiceInfo
	fromConfig bool
}

func (p *Pool) recall(name string) (recalled, bool) {
	entry, ok := p.cache.load(name)
	if !ok {
		return recalled{}, false
	}
	svc := spec.Service{Name: name}
	return recalled{newCatalog(svc, entry.Tools), approvals.ServiceInfo{Paths: pathsOf(svc, p.opts.UserHome)}, entry.FromConfig}, true
}

func (r recalled) Info() approvals.ServiceInfo         { return r.info }
func (r recalled) Known() ([]*approvals.Action, error) { return r.catalog.actions, nil }
func (r recalled) Await(context.Context)               {}

func (r recalled) Action(_ context.Context, name string) (*approvals.Action, error) {
	return r.catalog.action(name)
}

func (r recalled) Ready(context.Context) error {
	return fault.Unavailable.Errorf("%s is not in the config, so only the node that defines it can run it", r.catalog.service)
}

func (r recalled) Invoke(ctx context.Context, _ approvals.Invocation) (approvals.Result, error) {
	return approvals.Result{}, notSent(r.Ready(ctx))
}
