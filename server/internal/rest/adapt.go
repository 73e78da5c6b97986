package rest

import (
	"context"
	"encoding/base64"
	"slices"
	"strings"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/client/routes"
)

// answer is an operation of the gate, or an endpoint's use of one.
type answer[In, Out any] = func(context.Context, identities.Caller, In) (Out, error)

func byID[Out any](operation answer[string, Out]) answer[routes.One, Out] {
	return func(ctx context.Context, caller identities.Caller, in routes.One) (Out, error) {
		return operation(ctx, caller, in.ID)
	}
}

func withBody[Body, Out any](operation answer[Body, Out]) answer[routes.With[Body], Out] {
	return func(ctx context.Context, caller identities.Caller, in routes.With[Body]) (Out, error) {
		return operation(ctx, caller, in.Body)
	}
}

func changing[Body, Out any](operation func(context.Context, identities.Caller, string, Body) (Out, error)) answer[routes.Change[Body], Out] {
	return func(ctx context.Context, caller identities.Caller, in routes.Change[Body]) (Out, error) {
		return operation(ctx, caller, in.ID, in.Body)
	}
}

func plain[Out any](operation func(context.Context, identities.Caller) (Out, error)) answer[routes.Nothing, Out] {
	return func(ctx context.Context, caller identities.Caller, _ routes.Nothing) (Out, error) {
		return operation(ctx, caller)
	}
}

// page cuts a page from a list that the gate gives whole. The cursor is the last
// item's key, so it holds even if that item is gone by the next request.
func page[T any](items []T, p routes.Paging, key func(T) string) (_ []T, next string, err error) {
	after, err := base64.RawURLEncoding.DecodeString(p.Cursor)
	if err != nil {
		return nil, "", fault.InvalidArgument.Errorf("%.40q is not a cursor: pass next_cursor as it was given", p.Cursor)
	}
	items = slices.DeleteFunc(items, func(item T) bool { return key(item) <= string(after) })
	slices.SortFunc(items, func(a, b T) int { return strings.Compare(key(a), key(b)) })
	size := routes.DefaultPage
	if p.Limit > 0 {
		size = min(p.Limit, routes.MaxPage)
	}
	if len(items) <= size {
		return items, "", nil
	}
	return items[:size], base64.RawURLEncoding.EncodeToString([]byte(key(items[size-1]))), nil
}
