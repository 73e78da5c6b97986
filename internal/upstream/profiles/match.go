package profiles

import (
	"slices"
	"strings"
)

// Listing has the names of a server's tools, each with the parameters that its schema declares.
type Listing map[string][]string

// Find returns a server's profile, or nil. choice is what the config says: a profile's name,
// None, or "" to go by the server. listing is called only for a server that may have one.
//
// Servers share names, so the tools must agree too: more than half of the server's or of the
// profile's, whichever has fewer. Of two such profiles, the one that fits more tools wins.
func Find(choice string, server Server, listing func() Listing) (best *Profile, err error) {
	if choice == None {
		return nil, nil
	}
	if choice != "" {
		return Named(choice)
	}
	most := 0
	for _, f := range allFiles() {
		if !f.mentions(server.Name) && !f.mentions(server.Package) {
			continue
		}
		p, err := f.load()
		if err != nil {
			return nil, err
		}
		tools := listing()
		named := slices.Contains(p.Names, server.Name) || p.Packages.has(server.Package)
		if fit := p.Fitting(tools); named && fit > most && 2*fit > min(len(tools), len(p.Tools)) {
			best, most = p, fit
		}
	}
	return best, nil
}

func (f file) mentions(text string) bool { return text != "" && strings.Contains(f.head, text) }

// Fitting counts the tools that the profile describes.
func (p *Profile) Fitting(tools Listing) (count int) {
	for name, declared := range tools {
		if p.Tool(name, declared) != nil {
			count++
		}
	}
	return count
}

// Tool returns what the profile says of a tool. That is nil if it says nothing, or relies on a
// parameter that the tool does not declare: a server without dryRun would ignore it, and act.
func (p *Profile) Tool(name string, declared []string) *Tool {
	tool := p.Tools[name]
	if tool == nil || slices.ContainsFunc(tool.needs, func(param string) bool { return !slices.Contains(declared, param) }) {
		return nil
	}
	return tool
}
