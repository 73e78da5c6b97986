package config

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"
)

// Transport is how a service with a URL is spoken to. Empty means find out.
type Transport string

// The transports.
const (
	StreamableHTTP Transport = "http"
	SSE            Transport = "sse"
)

// Service is an upstream, with its variables expanded.
type Service struct {
	Name string
	// Source says where it was defined, such as overslash.yaml:12.
	Source string
	// FromCommandLine is set if "stdio --service" defined it.
	FromCommandLine bool
	// Problem, if set, is why this process cannot start it. A variable that is
	// not set breaks only its own service: most commands never need it.
	Problem error

	Command string
	Args    []string
	Dir     string
	Env     map[string]Secret

	URL       string
	Transport Transport
	Headers   map[string]Secret
	// API is nil for an MCP server.
	API *API

	Timeout time.Duration
	Expose  bool
	// PathBase is the folder that the upstream reads relative paths from.
	PathBase string
	Actions  map[string]Action

	// Secrets are the values to keep out of errors and logs.
	Secrets []string
}

// Secret is a value that may differ between nodes that share a config.
type Secret struct{ Written, Value string }

// Definition is the same for two services that one could stand in for the other.
// For one with an OpenAPI document, call WithDocument first.
func (s Service) Definition() string {
	written := func(m map[string]Secret) (pairs []string) {
		for _, name := range slices.Sorted(maps.Keys(m)) {
			pairs = append(pairs, name, m[name].Written)
		}
		return pairs
	}
	sum := sha256.Sum256(fmt.Appendf(s.routing(), "%q %q %q %q %q %q", s.Command, s.Args, s.Dir, s.URL, written(s.Env), written(s.Headers)))
	return hex.EncodeToString(sum[:])
}

// A name has no "__", which parts it from the action in a tool's name.
var serviceName = regexp.MustCompile(`^[A-Za-z0-9]+([-_][A-Za-z0-9]+)*$`)

const maxServiceName = 32

// CheckServiceName returns nil if name can be a service's.
func CheckServiceName(name string) error {
	if len(name) > maxServiceName || !serviceName.MatchString(name) {
		return invalid("%q cannot name a service: use up to %d letters and digits, with single - or _ between them", name, maxServiceName)
	}
	return nil
}

func readService(name string, v value) Service {
	v.check(CheckServiceName(name))
	s := Service{Name: name, Source: v.source(), Actions: map[string]Action{}}
	expand := func(v value) string {
		text, used, err := v.doc.env.expand(v.text())
		if err != nil && s.Problem == nil {
			s.Problem = v.errorf("%w", err)
		}
		s.Secrets = append(s.Secrets, used...)
		return text
	}
	secret := func(v value) Secret { return Secret{Written: v.text(), Value: expand(v)} }
	var local, remote, mcp, based bool
	actions := map[string]value{}
	api := func() *API {
		if s.API == nil {
			s.API = new(API)
		}
		return s.API
	}
	v.fields(fields{
		"command": func(v value) { s.Command, s.Source, local = expand(v), v.source(), true },
		"args": func(v value) {
			for _, item := range v.items() {
				s.Args, local = append(s.Args, expand(item)), true
			}
		},
		"cwd": func(v value) { s.Dir, local = expand(v), true },
		"env": func(v value) {
			s.Env = map[string]Secret{}
			for name, v := range v.entries() {
				v.require(name != "" && !strings.ContainsAny(name, "= "), "that is not the name of a variable")
				s.Env[name], local = secret(v), true
			}
		},
		"url":       func(v value) { s.URL, s.Source, remote, mcp = expand(v), v.source(), true, true },
		"transport": func(v value) { s.Transport, remote, mcp = oneOf(v, StreamableHTTP, SSE), true, true },
		"base_url": func(v value) {
			s.URL, s.Source, s.API, based = expand(v), v.source(), api(), true
			u, isWeb := webURL(s.URL)
			v.require(s.Problem != nil || isWeb && u.Fragment == "", "write the API's address, such as https://api.example.com/v1")
		},
		"openapi": func(v value) {
			api().OpenAPI, api().Source = expand(v), v.source()
			v.require(!strings.Contains(s.API.OpenAPI, "://"), "this names a file: download the document, so that it cannot change unseen")
		},
		"operations": func(v value) {
			api().Operations = v.texts()
			v.require(len(s.API.Operations) > 0, "this list is empty")
		},
		"headers": func(v value) {
			s.Headers = map[string]Secret{}
			for name, v := range v.entries() {
				s.Headers[name], remote = secret(v), true
				checkHeader(v, name, s.Headers[name].Value)
			}
		},
		"timeout":   func(v value) { s.Timeout = v.positiveDuration() },
		"expose":    func(v value) { s.Expose = v.boolean() },
		"path_base": func(v value) { s.PathBase = expand(v) },
		"actions": func(v value) {
			for name, v := range v.entries() {
				s.Actions[name], actions[name] = readAction(v), v
			}
		},
	})

	_, isWeb := webURL(s.URL)
	v.require(s.API == nil || !local && !mcp, "a service is either an MCP server (command or url) or an HTTP API (base_url), not both")
	v.require(s.API == nil || based, "an HTTP API needs a base_url: credentials go only there, whatever servers a document names")
	checkAPI(v, s, actions)
	v.require(!local || !remote, "a service has either command (with args, cwd and env) or url (with headers and transport), not both")
	if s.Problem == nil {
		v.require(s.Command != "" || s.URL != "", "a service needs a command or a url, or the base_url of an HTTP API")
		v.require(s.URL == "" || isWeb, "its url must start with http:// or https://")
		v.require(s.PathBase == "" || filepath.IsAbs(s.PathBase), "its path_base must be a full path")
	}
	if local {
		s.Dir = v.doc.env.workingDir(s.Dir)
	}
	return s
}

func checkHeader(v value, name, content string) {
	v.require(httpguts.ValidHeaderFieldName(name) && httpguts.ValidHeaderFieldValue(content), "that is not a valid HTTP header")
	v.require(!strings.HasSuffix(http.CanonicalHeaderKey(name), "Idempotency-Key"),
		"with this header, a call on a dropped connection would be sent twice. Remove it")
}

// CommandService returns the service that "stdio --service" names. It runs
// where the client started us, and is exposed. Each of vars is NAME=VALUE, or a
// NAME to pass on from our own environment.
func CommandService(name string, command, vars []string, env Environment) (Service, error) {
	s := Service{Name: name, Source: "--service " + name, FromCommandLine: true, Dir: env.workingDir("."), Expose: true, Env: map[string]Secret{}}
	if err := CheckServiceName(name); err != nil {
		return s, err
	}
	if name == ClaudeCodeService {
		return s, invalid("%s is a built-in service: choose another name", name)
	}
	// Desktop apps start us with no shell in between to do this.
	s.Command = env.ExpandHome(command[0])
	for _, arg := range command[1:] {
		s.Args = append(s.Args, env.ExpandHome(arg))
	}
	for _, written := range vars {
		name, content, given := strings.Cut(written, "=")
		if !given {
			if content, given = env.Lookup(name); !given {
				return s, invalid("--env %s: that variable is not set", name)
			}
		}
		s.Env[name], s.Secrets = Secret{Written: written, Value: content}, append(s.Secrets, content)
	}
	return s, nil
}

// over returns s with what the config says about the actions of a service of the
// same name.
func (s Service) over(configured Service) Service {
	s.Actions, s.Timeout, s.PathBase = configured.Actions, configured.Timeout, configured.PathBase
	return s
}
