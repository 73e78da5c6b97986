// Package routes describes the REST API once, for the server that serves it, the
// OpenAPI document, and the CLI that calls it.
package routes

import (
	"net/http"
)

// Endpoint is one route, with the types of its request and its response.
//
// In is a struct. Its fields tagged path or query are those parameters, and its
// field Body, if it has one, is the JSON body.
type Endpoint[In, Out any] struct {
	Method, Path string
	// ID names the operation in generated clients.
	ID      string
	Summary string
	// Status is that of a success.
	Status int
}

func get[In, Out any](path, id, summary string) Endpoint[In, Out] {
	return Endpoint[In, Out]{http.MethodGet, path, id, summary, http.StatusOK}
}

func post[In, Out any](path, id, summary string) Endpoint[In, Out] {
	return Endpoint[In, Out]{http.MethodPost, path, id, summary, http.StatusOK}
}

func create[In, Out any](path, id, summary string) Endpoint[In, Out] {
	return Endpoint[In, Out]{http.MethodPost, path, id, summary, http.StatusCreated}
}

func patch[In, Out any](path, id, summary string) Endpoint[In, Out] {
	return Endpoint[In, Out]{http.MethodPatch, path, id, summary, http.StatusOK}
}

func remove[In, Out any](path, id, summary string) Endpoint[In, Out] {
	return Endpoint[In, Out]{http.MethodDelete, path, id, summary, http.StatusOK}
}

// StreamPath is the route of the event stream, which is not an Endpoint.
const StreamPath = "/v1/events/stream"

// Nothing is a request with no parameters.
type Nothing struct{}

// With is a request that is only a body.
type With[T any] struct{ Body T }

// One is a request about one object.
type One struct {
	ID string `path:"id"`
}

// Change is a request about one object, with a body.
type Change[T any] struct {
	ID   string `path:"id"`
	Body T
}

// The sizes of a page.
const (
	DefaultPage = 50
	MaxPage     = 200
)

// Paging is the parameters of every list.
type Paging struct {
	Cursor string `query:"cursor" doc:"The next_cursor of the page before."`
	Limit  int    `query:"limit" doc:"Up to 200. The default is 50."`
}

// Collect reads pages until it has limit items, or there are no more. A limit of
// zero means all of them.
func Collect[T any](limit uint, page func(Paging) (items []T, next string, err error)) ([]T, error) {
	var all []T
	for p := (Paging{Limit: MaxPage}); ; {
		items, next, err := page(p)
		if all = append(all, items...); limit > 0 && uint(len(all)) >= limit {
			return all[:limit], err
		}
		if p.Cursor = next; err != nil || next == "" {
			return all, err
		}
	}
}

// Refusal is the body of every error.
type Refusal struct {
	Status  string `json:"status" enum:"error"`
	Code    string `json:"code" doc:"The same codes as over MCP."`
	Message string `json:"message"`
}
