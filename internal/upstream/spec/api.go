package spec

import (
	"crypto/sha256"
	"maps"
	"path/filepath"
	"slices"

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
