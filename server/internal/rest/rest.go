// Package rest is the gate as a REST API. Its routes are defined in package routes.
package rest

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"sync"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/version"
	"overslash/internal/base/wire"
	"overslash/internal/client/routes"
)

// Prefixes are the patterns of the paths that the API serves.
var Prefixes = []string{"/v1/", "/openapi.json", "/function_calls", "/function_calls/", "/human_contacts", "/human_contacts/"}

// API serves the REST routes.
type API struct {
	gate *approvals.Gate
	// routes are built on first use, since most stdio nodes never serve one.
	routes func() http.Handler
}

// New returns the API of a gate.
func New(gate *approvals.Gate) *API {
	a := &API{gate: gate}
	a.routes = sync.OnceValue(a.build)
	return a
}

type callerKey struct{}

// Serve answers a request from a caller who has been authenticated.
func (a *API) Serve(w http.ResponseWriter, r *http.Request, caller identities.Caller) {
	w.Header().Set("Cache-Control", "no-store")
	r = r.WithContext(context.WithValue(r.Context(), callerKey{}, caller))
	// The body is held to the same standard as a tool's arguments.
	body, err := io.ReadAll(io.LimitReader(r.Body, 2*strictjson.MaxSize))
	if err == nil {
		body, err = strictjson.Object(body)
	}
	if err != nil {
		Refuse(w, err)
		return
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	r.Header.Set("Content-Type", "application/json")
	a.routes().ServeHTTP(w, r)
}

func callerIn(ctx context.Context) identities.Caller {
	caller, _ := ctx.Value(callerKey{}).(identities.Caller) // the gate refuses the empty one
	return caller
}

func (a *API) build() http.Handler {
	mux := http.NewServeMux()
	api := humago.New(mux, huma.Config{
		OpenAPI: &huma.OpenAPI{
			OpenAPI:  "3.1.0",
			Info:     &huma.Info{Title: "overslash", Version: version.String()},
			Security: []map[string][]string{{"key": {}}},
			Components: &huma.Components{
				SecuritySchemes: map[string]*huma.SecurityScheme{"key": {Type: "http", Scheme: "bearer"}},
			},
		},
		RejectUnknownQueryParameters: true,
		DefaultFormat:                "application/json",
		Formats: map[string]huma.Format{"application/json": {
			Marshal: func(w io.Writer, v any) error {
				_, err := w.Write(append(wire.Encode(v), '\n'))
				return err
			},
			Unmarshal: func(data []byte, v any) error { return strictjson.DecodeChecked(data, v) }, // by Serve
		}},
	})
	for _, register := range endpoints() {
		register(api, a.gate)
	}
	describeStream(api.OpenAPI())
	mux.HandleFunc("GET "+routes.StreamPath, a.stream)

	encode := describe(api.OpenAPI())
	mux.HandleFunc("GET /openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		document, err := encode()
		if err != nil {
			Refuse(w, err)
			return
		}
		wire.WriteJSON(w, http.StatusOK, document)
	})
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		Refuse(w, fault.NotFound.Errorf("there is no route %s %.80s; /openapi.json lists them", r.Method, r.URL.Path))
	})
	return mux
}

// describe returns what encodes the OpenAPI document. Requests refuse unknown fields, but
// responses may gain some, and a generated client must not choke on those.
func describe(spec *huma.OpenAPI) func() ([]byte, error) {
	schemas := spec.Components.Schemas
	for _, schema := range schemas.Map() {
		schema.AdditionalProperties = nil
	}
	for _, path := range spec.Paths {
		for _, operation := range []*huma.Operation{path.Post, path.Patch} {
			if operation != nil && operation.RequestBody != nil {
				schemas.SchemaFromRef(operation.RequestBody.Content["application/json"].Schema.Ref).AdditionalProperties = false
			}
		}
	}
	return sync.OnceValues(func() ([]byte, error) { return json.Marshal(spec) })
}
