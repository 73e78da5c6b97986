// Package importer moves MCP servers from the configs of clients to the gateway's.
//
// Import reads each file (source.go), turns its entries into services
// (service.go), names them (config.go), and adds them to the text of our config
// (yaml.go), with the client's rules about their tools (settings.go) as policies
// (policy.go). Only once that is on disk does it point the clients at the gateway
// (rewrite.go), which Undo reverses (undo.go).
//
// Any value in a client's file may be a secret, so reports and errors hold only
// names, paths and line numbers.
package importer

import (
	"errors"
	"fmt"
	"slices"

	"overslash/internal/app/config"
	"overslash/internal/app/node"
)

// Importer imports into one home.
type Importer struct {
	Home node.Home
	Env  config.Environment
	// OS is the GOOS whose folders are searched.
	OS string
	// Binary is the full path that clients are to start.
	Binary string
	// Rewrite has Import point each client at the gateway.
	Rewrite bool
	// DryRun reports what would be done, and writes nothing.
	DryRun bool

	// root stands in for / in the paths of settings for the whole machine.
	root string
}

// Status is what became of a server or a file.
type Status string

// The statuses.
const (
	Added     Status = "added"
	Present   Status = "present"
	Skipped   Status = "skipped"
	Rewritten Status = "rewritten"
	Restored  Status = "restored"
	Failed    Status = "failed"
)

// Report is about one server or, if Server is empty, about its whole file.
type Report struct {
	Status  Status `json:"status"`
	Client  string `json:"client"`
	File    string `json:"file"`
	Project string `json:"project,omitempty"`
	Server  string `json:"server,omitempty"`
	Service string `json:"service,omitempty"`
	// Variables must be set where the gateway starts.
	Variables []string `json:"variables,omitempty"`
	// Policies stand for the client's rules about the server's tools.
	Policies []string `json:"policies,omitempty"`
	Backup   string   `json:"backup,omitempty"`
	Notes    []string `json:"notes,omitempty"`
}

func (r Report) withError(status Status, err error) Report {
	r.Status, r.Notes = status, append(r.Notes, err.Error())
	return r
}

// skipError says why a valid server is left with its client.
type skipError string

func (s skipError) Error() string { return string(s) }

// Import adds the servers of the file at path or, if path is empty, of every
// client's file. What is wrong with one file or server is in its report; an error
// means that nothing was imported.
func (im Importer) Import(path string) ([]Report, error) {
	files, err := im.find(path)
	if err != nil {
		return nil, err
	}
	cfg, err := im.openConfig()
	if err != nil {
		return nil, err
	}
	reports := []Report{}
	var sources []*source
	for _, f := range files {
		src, err := readSource(f)
		if err != nil {
			reports = append(reports, f.report().withError(Failed, err))
			continue
		}
		sources = append(sources, src)
		for _, sc := range src.scopes {
			im.markDisabled(src, sc)
			for _, e := range sc.entries() {
				reports = append(reports, im.importEntry(cfg, src, sc, e))
			}
		}
	}
	if !im.DryRun {
		if err := cfg.save(); err != nil {
			return nil, fmt.Errorf("cannot save the config, so nothing was imported: %w", err)
		}
	}
	if im.Rewrite {
		for _, src := range sources {
			if report, needed := im.rewrite(src); needed {
				reports = append(reports, report)
			}
		}
	}
	return reports, nil
}

func (im Importer) importEntry(cfg *gatewayConfig, src *source, sc *scope, e entry) Report {
	r := src.report()
	r.Project, r.Server = sc.project, e.name
	s, err := im.convert(src.client, sc, e)
	if err == nil {
		r, err = im.add(cfg, src, sc, e, s, r)
	}
	if _, skipped := errors.AsType[skipError](err); skipped {
		return r.withError(Skipped, err)
	} else if err != nil {
		return r.withError(Failed, src.errorAt(e.offset, "%w", err))
	}
	sc.moved, sc.needs = append(sc.moved, e.name), append(sc.needs, s.needs...)
	r.Variables = required(s.needs)
	if r.Status == Added {
		r.Notes = append(r.Notes, s.notes...)
	}
	r.Notes = append(r.Notes, cfg.visibilityNotes(r.Service)...)
	return r
}

// add puts a service in the config with every restriction on its tools, or not at all.
func (im Importer) add(cfg *gatewayConfig, src *source, sc *scope, e entry, s service, before Report) (Report, error) {
	restrictions, err := im.restrictions(src, sc, e)
	if err != nil {
		return before, fmt.Errorf("it stays with its client: %w", err)
	}
	r, next := before, *cfg
	if r.Service, r.Status, err = next.add(e.name, src.client, s); err != nil {
		return before, err
	}
	for _, restriction := range restrictions {
		policy, err := next.restrict(r.Service, restriction)
		if err != nil {
			return before, err
		}
		if !slices.Contains(r.Policies, policy) {
			r.Policies = append(r.Policies, policy)
			r.Notes = append(r.Notes, fmt.Sprintf("%s is carried over as the policy %s, for every client", restriction.origin, policy))
		}
	}
	*cfg = next
	return r, nil
}
