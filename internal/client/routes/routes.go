// Package routes defines each REST endpoint once: its path, its types, and the gate
// operation that answers it. The server, the OpenAPI document and the CLI all work
// from these definitions.
package routes

import (
	"context"
	"net/http"

	"overslash/approvals"
	"overslash/identities"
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

	handler handler[In, Out]
}

// Handle answers a request from an authenticated caller.
func (e Endpoint[In, Out]) Handle(ctx context.Context, g *approvals.Gate, caller identities.Caller, in In) (Out, error) {
	return e.handler(gate{g}, ctx, caller, in)
}

// gate adds to the gate's own methods those that convert a request or a response.
type gate struct{ *approvals.Gate }

// handler is a method of gate.
type handler[In, Out any] = func(gate, context.Context, identities.Caller, In) (Out, error)

func get[In, Out any](path, id, summary string, h handler[In, Out]) Endpoint[In, Out] {
	return Endpoint[In, Out]{http.MethodGet, path, id, summary, http.StatusOK, h}
}

func post[In, Out any](path, id, summary string, h handler[In, Out]) Endpoint[In, Out] {
	return Endpoint[In, Out]{http.MethodPost, path, id, summary, http.StatusOK, h}
}

func create[In, Out any](path, id, summary string, h handler[In, Out]) Endpoint[In, Out] {
	return Endpoint[In, Out]{http.MethodPost, path, id, summary, http.StatusCreated, h}
}

func patch[In, Out any](path, id, summary string, h handler[In, Out]) Endpoint[In, Out] {
	return Endpoint[In, Out]{http.MethodPatch, path, id, summary, http.StatusOK, h}
}

func remove[In, Out any](path, id, summary string, h handler[In, Out]) Endpoint[In, Out] {
	return Endpoint[In, Out]{http.MethodDelete, path, id, summary, http.StatusOK, h}
}

// Nothing is a request with no parameters.
type Nothing struct{}

func noInput[Out any](h func(gate, context.Context, identities.Caller) (Out, error)) handler[Nothing, Out] {
	return func(g gate, ctx context.Context, caller identities.Caller, _ Nothing) (Out, error) {
		return h(g, ctx, caller)
	}
}

// With is a request that is only a body.
type With[T any] struct{ Body T }

// Body returns a request that is only a body.
func Body[T any](body T) With[T] { return With[T]{body} }

func withBody[T, Out any](h handler[T, Out]) handler[With[T], Out] {
	return func(g gate, ctx context.Context, caller identities.Caller, in With[T]) (Out, error) {
		return h(g, ctx, caller, in.Body)
	}
}

// One is a request about one object.
type One struct {
	ID string `path:"id"`
}

func byID[Out any](h handler[string, Out]) handler[One, Out] {
	return func(g gate, ctx context.Context, caller identities.Caller, in One) (Out, error) {
		return h(g, ctx, caller, in.ID)
	}
}

// Change is a request about one object, with a body.
type Change[T any] struct {
	ID   string `path:"id"`
	Body T
}

// Update returns a request about one object, with a body.
func Update[T any](id string, body T) Change[T] { return Change[T]{id, body} }

func byIDWithBody[T, Out any](h func(gate, context.Context, identities.Caller, string, T) (Out, error)) handler[Change[T], Out] {
	return func(g gate, ctx context.Context, caller identities.Caller, in Change[T]) (Out, error) {
		return h(g, ctx, caller, in.ID, in.Body)
	}
}

// Refusal is the body of every error.
type Refusal struct {
	Status  string `json:"status" enum:"error"`
	Code    string `json:"code" doc:"The same codes as over MCP."`
	Message string `json:"message"`
}
