package profiles

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// Server is what a server is known by. It holds nothing secret, so it can be kept with a list of tools.
type Server struct {
	// Name is what the server calls itself.
	Name string `json:"name,omitzero"`
	// Package is the first of any profile's packages that the config's command names.
	Package string `json:"package,omitzero"`
	// Local is set if that runs on this machine, and not in a container or through another program.
	Local bool `json:"local,omitzero"`
}

// spellings capture the name in each way to write a package. None takes one that comes from
// elsewhere, such as name@github:someone/fork.
var spellings = sync.OnceValue(func() []*regexp.Regexp {
	return []*regexp.Regexp{
		regexp.MustCompile(`^((?:@[\w.-]+/)?\w[\w.-]*)(?:(?:@|==)[\w.^~-]+)?$`),                     // @scope/name@1.2
		regexp.MustCompile(`^(?:.*/)?node_modules/((?:@[\w.-]+/)?\w[\w.-]*)/`),                      // a file of it
		regexp.MustCompile(`^(?:[A-Za-z]:|\.{0,2}|.*/\.?bin)/(?:.*/)?([\w-]+)(?:\.exe|\.cmd)?$`),    // its program
		regexp.MustCompile(`^(?:\w+\.[\w.]+/)?([\w-]+/[\w-]+)(?::[\w.-]+)?(?:@sha256:[0-9a-f]+)?$`), // an image
	}
})

// runners start a package on this machine.
var runners = words{"npx", "npm", "pnpm", "pnpx", "yarn", "bunx", "bun", "node", "uvx", "uv", "pipx", "python", "python3"}

// Identify returns what a server is known by, given what it calls itself and how it is started.
func Identify(name, command string, args []string) Server {
	for i, word := range append([]string{command}, args...) {
		for _, spelling := range spellings() {
			match := spelling.FindStringSubmatch(strings.ReplaceAll(word, `\`, "/"))
			if match == nil {
				continue
			}
			pkg := strings.ReplaceAll(match[1], "_", "-") // as python -m has it
			if slices.ContainsFunc(allFiles(), func(f file) bool { return f.hasPackage(pkg) }) {
				return Server{name, pkg, i == 0 || runners.has(path.Base(command))}
			}
		}
	}
	return Server{Name: name}
}

func (f file) hasPackage(pkg string) bool {
	if !slices.Contains(strings.FieldsFunc(f.head, func(r rune) bool { return strings.ContainsRune(" \r\n\"", r) }), pkg) {
		return false
	}
	p, err := f.load()
	return err == nil && p.Packages.has(pkg)
}
