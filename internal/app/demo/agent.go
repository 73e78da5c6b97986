package demo

import (
	"context"
	"errors"
	"fmt"

	"github.com/mark3labs/mcp-go/client"
	"github.com/mark3labs/mcp-go/client/transport"
	"github.com/mark3labs/mcp-go/mcp"

	"overslash/approvals"
	"overslash/internal/base/wire"
)

// agent is an MCP client with an API key of its own.
type agent struct{ *client.Client }

func connect(ctx context.Context, endpoint, apiKey string) (agent, error) {
	c, err := client.NewStreamableHttpClient(endpoint, transport.WithHTTPHeaders(map[string]string{"Authorization": "Bearer " + apiKey}))
	if err != nil {
		return agent{}, err
	}
	if err = c.Start(ctx); err == nil {
		_, err = c.Initialize(ctx, mcp.InitializeRequest{})
	}
	if err != nil {
		return agent{}, errors.Join(err, c.Close())
	}
	return agent{c}, nil
}

// reply is what an agent gets from a tool.
type reply struct {
	approvals.Verdict
	text       string
	structured []byte
}

// call fails if the gateway refuses the call.
func (a agent) call(ctx context.Context, tool string, args any) (reply, error) {
	var request mcp.CallToolRequest
	request.Params.Name, request.Params.Arguments = tool, args
	result, err := a.CallTool(ctx, request)
	if err != nil {
		return reply{}, err
	}
	r := reply{text: mcp.GetTextFromContent(result.Content[0]), structured: result.RawStructuredContent}
	if err := wire.Decode(wire.Encode(result.Meta.GetMetaField("overslash")), &r.Verdict); err != nil {
		return r, err
	}
	if r.Status == approvals.Errored {
		return r, fmt.Errorf("%s: %s", tool, r.Message)
	}
	return r, nil
}

// ask is call, for a tool that answers with data.
func ask[T any](ctx context.Context, a agent, tool string, args any) (answer T, err error) {
	r, err := a.call(ctx, tool, args)
	if err == nil {
		err = wire.Decode(r.structured, &answer)
	}
	return answer, err
}
