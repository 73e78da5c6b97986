package demo

import (
	"context"
	"io"
	"os"
	"path/filepath"

	"github.com/mark3labs/mcp-go/mcp"
	"github.com/mark3labs/mcp-go/server"
)

type note struct {
	Path string `json:"path"`
	Text string `json:"text,omitempty"`
}

// ServeNotes is the demo's upstream: an MCP server on stdio that reads, writes
// and deletes files in one folder. It knows nothing of the gateway.
func ServeNotes(ctx context.Context, folder string, in io.Reader, out io.Writer) error {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer root.Close()

	notes := server.NewMCPServer("notes", "1")
	add := func(tool mcp.Tool, do func(name, text string) (string, error)) {
		mcp.WithString("path", mcp.Required())(&tool)
		notes.AddTool(tool, mcp.NewTypedToolHandler(func(_ context.Context, _ mcp.CallToolRequest, n note) (*mcp.CallToolResult, error) {
			name, err := filepath.Rel(folder, n.Path)
			if err != nil {
				return nil, err
			}
			text, err := do(name, n.Text)
			return mcp.NewToolResultText(text), err
		}))
	}
	add(mcp.NewTool("read_note", mcp.WithReadOnlyHintAnnotation(true)), func(name, _ string) (string, error) {
		text, err := root.ReadFile(name)
		return string(text), err
	})
	add(mcp.NewTool("write_note", mcp.WithDestructiveHintAnnotation(false), mcp.WithString("text", mcp.Required())), func(name, text string) (string, error) {
		return "wrote " + name, root.WriteFile(name, []byte(text), 0o600)
	})
	add(mcp.NewTool("delete_note"), func(name, _ string) (string, error) {
		return "deleted " + name, root.Remove(name)
	})
	return server.NewStdioServer(notes).Listen(ctx, in, out)
}
