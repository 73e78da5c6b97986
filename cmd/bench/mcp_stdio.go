package main

import "context"

func (p *process) send(message []byte) error {
	if _, err := p.in.Write(message); err != nil {
		return p.explain(err)
	}
	return nil
}

func (p *process) receive() ([]byte, error) {
	line, err := p.out.ReadBytes('\n')
	if err != nil {
		return nil, p.explain(err)
	}
	return line, nil
}

// stdio starts an MCP server, and connects to it.
func (h *harness) stdio(ctx context.Context, tool string, command []string) (*client, *process, error) {
	p, err := h.start(ctx, command...)
	if err != nil {
		return nil, nil, err
	}
	c, err := connect(p, tool)
	return c, p, err
}
