package tools

import (
	"slices"
	"testing"

	"overslash/internal/upstream/claudecode"
)

func TestTheHookKnowsExactlyTheBuiltInTools(t *testing.T) {
	t.Parallel()
	var names []string
	for _, tool := range builtins {
		names = append(names, tool.definition.Name)
	}
	if !slices.Equal(names, claudecode.GatewayTools) {
		t.Errorf("the tools are %v, and the hook knows %v", names, claudecode.GatewayTools)
	}
}
