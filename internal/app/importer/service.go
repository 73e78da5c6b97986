package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"overslash/internal/app/config"
	"overslash/internal/upstream/spec"
)

// service is a client's server, in the terms of our config.
type service struct {
	config.Launch
	needs []variable
	notes []string

	// What the importer filled in may differ in a service that is still the same.
	bareCommand string
	addedPath   bool
	addedDir    bool
}

func (im Importer) convert(c client, sc *scope, e entry) (s service, err error) {
	address := cmp.Or(e.URL, e.ServerURL)
	switch {
	case e.err != nil:
		return s, e.err
	case im.isGateway(e.server), e.name == gatewayName && address != "":
		return s, skipError("it is overslash itself")
	case e.Disabled, e.Enabled != nil && !*e.Enabled, slices.Contains(sc.disabled, e.name):
		return s, skipError("it is disabled")
	case e.OAuth != nil, e.Auth != nil, e.HeadersHelper != "":
		return s, skipError("the client signs in to it, which the gateway cannot do")
	case e.Sandboxed:
		return s, skipError("the client runs it in a sandbox, which the gateway would not")
	case sc.project != "" && !exists(sc.project):
		return s, skipError("its project's folder is gone")
	}
	t := &translator{client: c, userHome: im.Env.UserHome, project: sc.project, own: e.Env}
	kind := strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(e.Type))
	switch {
	case !slices.Contains([]string{"", "stdio", "http", "streamablehttp", "sse"}, kind):
		return s, skipError("its type is not stdio, http or sse")
	case e.Command != "" && (kind == "" || kind == "stdio" || address == ""):
		s, err = im.local(t, e.server)
	case address != "":
		s = remote(t, address, kind, e.Headers)
	default:
		err = errors.New("it has neither a command nor a url")
	}
	s.needs = t.needs
	return s, err
}

func remote(t *translator, address, kind string, headers map[string]scalar) (s service) {
	s.URL, s.Headers = t.text(strings.TrimSpace(address)), map[string]string{}
	// Clients fall back from http to sse, as a service with no transport does.
	if kind == "sse" {
		s.Transport = spec.SSE
	}
	for name, value := range headers {
		s.Headers[name] = t.text(string(value))
	}
	if len(headers) == 0 {
		s.notes = []string{"if the client signs in to it through a browser, give the service a token in headers"}
	}
	return s
}

func (im Importer) local(t *translator, from server) (s service, err error) {
	s.Command, s.Env = t.text(strings.TrimSpace(from.Command)), map[string]string{}
	for _, arg := range from.Args {
		s.Args = append(s.Args, t.text(string(arg)))
	}
	if from.EnvFile != "" {
		path, ok := constantText(t.text(from.EnvFile))
		if !ok {
			return s, skipError("the path of its envFile depends on a variable")
		}
		path = resolvePath(t.base(), im.Env.ExpandHome(path))
		if s.Env, err = readEnvFile(path); err != nil {
			return s, fmt.Errorf("cannot read its envFile: %w", err)
		}
		s.notes = append(s.notes, "the values in "+path+" were copied, and do not follow it")
	}
	for name, value := range from.Env {
		s.Env[name] = t.setting(string(value))
	}

	s.Dir = t.text(from.Cwd)
	dir, ok := constantText(s.Dir)
	dir = resolvePath(t.base(), im.Env.ExpandHome(dir))
	if ok && (s.Dir != "" || t.project != "") {
		s.Dir, s.addedDir = literal(dir), s.Dir == "" && !s.namesFileIn(dir)
	}
	im.resolveCommand(&s, dir)
	return s, nil
}

// namesFileIn reports whether s has a relative path to something in dir.
func (s service) namesFileIn(dir string) bool {
	return slices.ContainsFunc(slices.AppendSeq(slices.Clone(s.Args), maps.Values(s.Env)), func(value string) bool {
		value = value[strings.LastIndex(value, "=")+1:]
		return strings.HasPrefix(value, ".") || value != "" && !filepath.IsAbs(value) && exists(filepath.Join(dir, value))
	})
}

// is reports whether other starts or reaches the same server.
func (s service) is(other config.Launch) bool {
	env, otherEnv := maps.Clone(s.Env), maps.Clone(other.Env)
	if _, own := s.Env["PATH"]; s.addedPath || !own {
		delete(env, "PATH")
		delete(otherEnv, "PATH")
	}
	return (s.Command == other.Command || s.bareCommand != "" && s.bareCommand == filepath.Base(other.Command)) &&
		(s.Dir == other.Dir || s.addedDir && other.Dir == "") &&
		slices.Equal(s.Args, other.Args) && maps.Equal(env, otherEnv) &&
		s.URL == other.URL && maps.Equal(s.Headers, other.Headers)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

var (
	// assignment matches NAME=VALUE and the rest of its line. A value in quotes
	// may span lines.
	assignment = regexp.MustCompile(`^(?:export[ \t]+)?([\w.-]+)[ \t]*=[ \t]*(?:"((?s:\\.|[^"\\])*)"|'([^']*)'|(.*?))(?:[ \t]+#.*)?[ \t\r]*(?:\n|$)`)
	unescape   = strings.NewReplacer(`\n`, "\n", `\r`, "\r", `\"`, `"`)
)

// readEnvFile returns the variables of a dotenv file, as values for our config.
func readEnvFile(path string) (map[string]string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, _, err := decode(path, data)
	if err != nil {
		return nil, err
	}
	env := map[string]string{}
	for rest := text; ; {
		rest = strings.TrimLeft(rest, " \t\r\n")
		switch parts := assignment.FindStringSubmatch(rest); {
		case rest == "":
			return env, nil
		case rest[0] == '#':
			_, rest, _ = strings.Cut(rest, "\n")
		case parts == nil:
			return nil, fmt.Errorf("%s:%d: write NAME=VALUE", path, 1+strings.Count(text[:len(text)-len(rest)], "\n"))
		default:
			env[parts[1]], rest = literal(unescape.Replace(parts[2])+parts[3]+parts[4]), rest[len(parts[0]):]
		}
	}
}
