package config

import (
	"crypto/sha256"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"overslash/internal/base/wire"
	"overslash/internal/upstream/httpapi"
)

// API is what makes a service a plain HTTP API, whose base is the service's URL.
type API struct {
	// OpenAPI names the document, if there is one. Reading the config never opens
	// it: it may be large, and most commands do not need it.
	OpenAPI string
	// Source says where OpenAPI was written.
	Source string
	// Operations are the patterns that select from the document.
	Operations []string
	// Files are those that the document refers to. WithFiles sets it.
	Files *httpapi.Files
	// Digest is that of the document's contents, and of those files. WithDocument sets it.
	Digest [sha256.Size]byte
}

// DocumentPath returns where the OpenAPI document is, given the config's folder.
func (a API) DocumentPath(dir string) string {
	if a.OpenAPI == "" || filepath.IsAbs(a.OpenAPI) {
		return a.OpenAPI
	}
	return filepath.Join(dir, a.OpenAPI)
}

// WithFiles returns an API's service, ready to read anew the files that its document
// at path refers to.
func (s Service) WithFiles(path string) Service {
	api := *s.API
	api.Files, s.API = httpapi.NewFiles(path), &api
	return s
}

// WithDocument returns an API's service with a Definition that covers the contents
// of its OpenAPI document.
func (s Service) WithDocument(contents []byte) Service {
	api := *s.API
	api.Digest, s.API = sha256.Sum256(contents), &api
	if api.Files != nil && len(api.Files.Digest(contents)) > 0 {
		api.Digest = sha256.Sum256(slices.Concat(api.Digest[:], api.Files.Digest(contents)))
	}
	return s
}

// routing returns all that decides which request a call to an API becomes.
func (s Service) routing() []byte {
	if s.API == nil {
		return nil
	}
	routing := slices.Concat(s.API.Digest[:], wire.Encode(s.API.Operations))
	for _, name := range slices.Sorted(maps.Keys(s.Actions)) {
		route := s.Actions[name].HTTP.Route
		if route.Method == "" && route.Slashes == nil {
			continue
		}
		params := route.Params
		route.Params = nil // a map has no order
		routing = slices.Concat(routing, wire.Encode(name), wire.Encode(route))
		for _, param := range slices.Sorted(maps.Keys(params)) {
			routing = slices.Concat(routing, wire.Encode(param), wire.Encode(params[param]))
		}
	}
	return routing
}

// checkAPI looks at a service as a whole, for what only an HTTP API may have or lack.
func checkAPI(v value, s Service, actions map[string]value) {
	for _, name := range slices.Sorted(maps.Keys(actions)) {
		at, action := actions[name], s.Actions[name].HTTP
		switch {
		case s.API == nil:
			at.require(action.Route.Method == "" && action.Route.Slashes == nil && action.Description == "",
				"method, path, params and description are for an HTTP API: give the service a base_url")
		case s.API.OpenAPI == "":
			at.require(action.Route.Method != "", "an action of an HTTP API needs a method and a path")
		}
	}
	if s.API == nil {
		return
	}
	v.require(s.API.OpenAPI != "" || len(actions) > 0 || s.Problem != nil, "an HTTP API needs actions, or an openapi file")
	v.require(s.API.OpenAPI != "" || s.API.Operations == nil || s.Problem != nil, "operations selects from an openapi file, and there is none")
}

// httpFields returns the readers of an action's keys that describe a request.
func httpFields(o *httpapi.Operation) fields {
	params := func(v value) {
		v.require(o.Schema == nil, "params, parameters and schema are one key: keep one of them")
		o.Schema, o.Route.Params = readParams(v)
	}
	return fields{
		"method": func(v value) {
			if o.Route.Method = strings.ToUpper(v.text()); !slices.Contains(httpapi.Methods, o.Route.Method) {
				v.fail("write one of %v, not %q", httpapi.Methods, v.text())
			}
		},
		"path": func(v value) {
			o.Route.Path = v.text()
			v.require(!strings.Contains(o.Route.Path, "${"), "a path takes no variables: put them in base_url")
			_, err := httpapi.Placeholders(o.Route.Path)
			v.check(err)
		},
		"encoding": func(v value) {
			mediaTypes := map[string]string{"json": httpapi.JSON, "form": httpapi.Form, "multipart": httpapi.Multipart}
			o.Route.MediaType = mediaTypes[oneOf(v, "json", "form", "multipart")]
		},
		"description": func(v value) { o.Description = v.text() },
		"slashes":     func(v value) { o.Route.Slashes = v.texts() },
		"params":      params, "parameters": params, "schema": params,
	}
}

// completeOperation finishes an action that has a route of its own.
func completeOperation(v value, o httpapi.Operation) httpapi.Operation {
	if o.Route.Method == "" && o.Route.Path == "" && o.Route.MediaType == "" && o.Schema == nil {
		return o
	}
	if v.require(o.Route.Method != "" && o.Route.Path != "", "this action needs both a method and a path"); len(v.doc.errs) > 0 {
		return o
	}
	o, err := o.Complete()
	v.check(err)
	return o
}
