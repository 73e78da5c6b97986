package config

import "overslash/internal/upstream/spec"

// Launch is how a service is started or reached, as written: no ~ or variable in
// it has been expanded.
type Launch struct {
	Command string
	Args    []string
	Dir     string
	Env     map[string]string

	URL       string
	Transport spec.Transport
	Headers   map[string]string
}

// Launches returns the Launch of each service in a config that Parse accepts.
func Launches(name string, data []byte) (map[string]Launch, error) {
	root, err := parseYAML(name, data, Environment{})
	if err != nil {
		return nil, err
	}
	launches := map[string]Launch{}
	for key, v := range root.entries() {
		if key != "services" {
			continue
		}
		for name, v := range v.entries() {
			launches[name] = readLaunch(v)
		}
	}
	return launches, root.doc.err()
}

func readLaunch(service value) (l Launch) {
	pairs := func(v value) map[string]string {
		m := map[string]string{}
		for name, v := range v.entries() {
			m[name] = v.text()
		}
		return m
	}
	for key, v := range service.entries() {
		switch key {
		case "command":
			l.Command = v.text()
		case "args":
			for _, item := range v.items() {
				l.Args = append(l.Args, item.text())
			}
		case "cwd":
			l.Dir = v.text()
		case "env":
			l.Env = pairs(v)
		case "url":
			l.URL = v.text()
		case "transport":
			l.Transport = spec.Transport(v.text())
		case "headers":
			l.Headers = pairs(v)
		}
	}
	return l
}
