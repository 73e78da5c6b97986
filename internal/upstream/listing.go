package upstream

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
	maxTools    = 10_000
	listTimeout = 30 * time.Second
	// usualListTTL is for a list without ttlMs, and no ttlMs counts for more than maxListTTL.
	usualListTTL = 30 * time.Second
	maxListTTL   = 5 * time.Minute
)

var errListTimeout = fmt.Errorf("no answer within %s", listTimeout)

// listing is an upstream's answer to tools/list, with all its pages.
type listing struct {
	tools []json.RawMessage
	// ttl is how long it may be believed.
	ttl time.Duration
	// notices is how many changes the session had been told of when it asked.
	notices int64
}

func (s *session) listTools() (listing, error) {
	list := listing{ttl: maxListTTL, notices: s.notices.Load()}
	if s.client.GetServerCapabilities().Tools == nil {
		return list, nil
	}
	ctx, cancel := context.WithTimeoutCause(s.life, listTimeout, errListTimeout)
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
		list.tools, list.ttl = append(list.tools, page.Tools...), min(list.ttl, ttlOf(page.TTL))
		if len(list.tools) > maxTools {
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
		return usualListTTL
	}
	return time.Duration(min(max(*ms, 0), float64(maxListTTL.Milliseconds()))) * time.Millisecond
}
