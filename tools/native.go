package tools

import (
	"context"
	"encoding/json"
	"strings"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/wire"
)

// A native tool is an upstream's action that is listed as a tool of its own, named SERVICE__ACTION.
const separator = "__"

func nativeName(service string, action *approvals.Action) string {
	return service + separator + action.Alias
}

// listNative returns each exposed action under its own definition.
func (b *Toolbox) listNative(ctx context.Context, caller identities.Caller) ([]json.RawMessage, error) {
	offers, err := b.gate.Exposed(ctx, caller)
	var definitions []json.RawMessage
	for _, offer := range offers {
		for _, action := range offer.Actions {
			definition := wire.ObjectOf(action.Definition)
			definition.Set("name", nativeName(offer.Service, action))
			definitions = append(definitions, wire.Encode(definition))
		}
	}
	return definitions, err
}

func (b *Toolbox) callNative(ctx context.Context, req Request) (wire.Object, error) {
	service, action, _ := strings.Cut(req.Name, separator)
	return b.submit(ctx, req, approvals.Request{Service: service, Action: action, Params: req.Arguments, Progress: req.Progress, Origin: req.Origin}, true)
}
