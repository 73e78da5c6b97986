package mcpclient

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/mark3labs/mcp-go/mcp"

	"overslash/internal/base/wire"
)

const (
	maxTools = 10_000
	// ListTimeout is how long ListTools waits for all the pages.
	ListTimeout = 30 * time.Second
	// defaultListTTL is for a list without ttlMs, and maxListTTL caps any ttlMs.
	defaultListTTL = 30 * time.Second
	maxListTTL     = 5 * time.Minute
)

// ErrListTimeout is why ListTools fails after ListTimeout.
var ErrListTimeout = fmt.Errorf("no answer within %s", ListTimeout)

// Listing is a server's answer to tools/list, with all its pages.
type Listing struct {
	// Server is what the server calls itself.
	Server string
	Tools  []json.RawMessage
	// TTL is how long the list may be used without asking again.
	TTL time.Duration
	// Changes is the session's ListChanges at the time of the request.
	Changes int64
}

// ListChanges counts the times that the server has announced a change to its tools.
func (s *Session) ListChanges() int64 { return s.listChanges.Load() }

// ListTools asks the server for its tools.
func (s *Session) ListTools() (Listing, error) {
	list := Listing{Server: s.serverName, TTL: maxListTTL, Changes: s.listChanges.Load()}
	if s.client.GetServerCapabilities().Tools == nil {
		return list, nil
	}
	ctx, cancel := context.WithTimeoutCause(s.lifetime, ListTimeout, ErrListTimeout)
	defer cancel()
	params := wire.Object{}
	for {
		response, err := s.transport.SendRequest(ctx, s.request(s.nextID(), mcp.MethodToolsList, params))
		switch {
		case err != nil && ctx.Err() != nil:
			err = context.Cause(ctx)
		case err == nil && response.Error != nil:
			err = errors.New(response.Error.Message)
		}
		var page struct {
			Tools      []json.RawMessage `json:"tools"`
			NextCursor string            `json:"nextCursor"`
			TTL        json.RawMessage   `json:"ttlMs"`
		}
		if err == nil {
			err = wire.Decode(response.Result, &page)
		}
		if err != nil {
			return list, fmt.Errorf("cannot list its tools: %w", err)
		}
		list.Tools, list.TTL = append(list.Tools, page.Tools...), min(list.TTL, ttlOf(page.TTL))
		if len(list.Tools) > maxTools {
			return list, fmt.Errorf("it lists more than %d tools", maxTools)
		}
		if page.NextCursor == "" {
			return list, nil
		}
		params.Set("cursor", page.NextCursor)
	}
}

func ttlOf(ttlMs json.RawMessage) time.Duration {
	var ms *float64
	if wire.Decode(ttlMs, &ms) != nil || ms == nil {
		return defaultListTTL
	}
	return time.Duration(min(max(*ms, 0), float64(maxListTTL.Milliseconds()))) * time.Millisecond
}
