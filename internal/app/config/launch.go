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
	for name, v := range root.byName()["services"].entries() {
		launches[name] = readLaunch(v)
	}
	return launches, root.doc.err()
}

func readLaunch(service value) Launch {
	given := service.byName()
	pairs := func(v value) map[string]string {
		m := map[string]string{}
		for name, v := range v.entries() {
			m[name] = v.text()
		}
		return m
	}
	return Launch{
		Command: given["command"].text(), Args: given["args"].texts(), Dir: given["cwd"].text(), Env: pairs(given["env"]),
		URL: given["url"].text(), Transport: spec.Transport(given["transport"].text()), Headers: pairs(given["headers"]),
	}
}
