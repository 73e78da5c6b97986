// Package profiles knows the tools of well-known MCP servers: what each does, and how to put a
// call of it to a person. Each file in servers/ is one profile, in the format of docs/profiles.md.
package profiles

import (
	"bytes"
	"embed"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/goccy/go-yaml"
)

// None is the choice of no profile.
const None = "none"

//go:embed servers/*.yaml
var files embed.FS

// Profile is what is known of one server. It is never changed once read.
type Profile struct {
	Name string `yaml:"-"`
	// Names are what the server calls itself.
	Names []string `yaml:"names"`
	// Packages are what a command knows it as: a package, a program or a container image.
	Packages words `yaml:"packages"`
	// Roles add to those of each tool.
	Roles `yaml:",inline"`
	// Editors are its tools for editing files.
	Editors words            `yaml:"editors"`
	Tools   map[string]*Tool `yaml:"tools"`
}

// file is a profile that is parsed only once a server may need it.
type file struct {
	name string
	// head is the text above the tools, where the server is named.
	head string
	load func() (*Profile, error)
}

var allFiles = sync.OnceValue(func() (all []file) {
	entries, _ := files.ReadDir("servers") // it is embedded
	for _, entry := range entries {
		data, _ := files.ReadFile("servers/" + entry.Name())
		name := strings.TrimSuffix(entry.Name(), ".yaml")
		head, _, _ := bytes.Cut(data, []byte("\ntools:"))
		all = append(all, file{name, string(head), sync.OnceValues(func() (*Profile, error) { return parse(name, data) })})
	}
	return all
})

// Names returns the name of every profile, in order.
func Names() (names []string) {
	for _, f := range allFiles() {
		names = append(names, f.name)
	}
	return names
}

// Named returns one of the profiles that Names lists.
func Named(name string) (*Profile, error) {
	i := slices.IndexFunc(allFiles(), func(f file) bool { return f.name == name })
	if i < 0 {
		return nil, fmt.Errorf("there is no profile %q", name)
	}
	return allFiles()[i].load()
}

func parse(name string, data []byte) (*Profile, error) {
	p := &Profile{Name: name}
	if err := yaml.UnmarshalWithOptions(data, p, yaml.Strict()); err != nil {
		return nil, fmt.Errorf("profile %s: %w", name, err)
	}
	for toolName, tool := range p.Tools {
		if tool == nil {
			return nil, fmt.Errorf("profile %s: %s is empty", name, toolName)
		}
		if err := tool.complete(p); err != nil {
			return nil, fmt.Errorf("profile %s: %s: %w", name, toolName, err)
		}
	}
	for _, editor := range p.Editors {
		if p.Tools[editor] == nil {
			return nil, fmt.Errorf("profile %s: the editor %s is not among its tools", name, editor)
		}
		p.Tools[editor].editors = p.Editors
	}
	return p, nil
}

// words are names, written with spaces between them.
type words []string

// UnmarshalText implements encoding.TextUnmarshaler.
func (w *words) UnmarshalText(text []byte) error {
	*w = strings.Fields(string(text))
	return nil
}

func (w words) has(name string) bool { return slices.Contains(w, name) }
