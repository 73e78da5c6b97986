package upstream

import (
	"encoding/json"
	"maps"

	"overslash/internal/base/wire"
)

// mend drops the optional members of a tool that a strict client would refuse, and
// returns its annotations.
func mend(tool wire.Object) (annotations hints) {
	for member, opening := range map[string]byte{"title": '"', "description": '"', "annotations": '{', "_meta": '{', "execution": '{', "icons": '['} {
		if raw, given := tool[member]; given && raw[0] != opening {
			delete(tool, member)
		}
	}
	if raw, given := tool["outputSchema"]; given {
		if _, err := compileSchema(raw); err != nil || wire.ObjectOf(raw).Text("type") != "object" {
			delete(tool, "outputSchema")
		}
	}
	if wire.Decode(tool["annotations"], &annotations) != nil {
		delete(tool, "annotations")
		return hints{}
	}
	members := wire.ObjectOf(tool["annotations"])
	given := len(members)
	if maps.DeleteFunc(members, func(name string, _ json.RawMessage) bool { return !members.Has(name) }); len(members) < given {
		tool.Set("annotations", members)
	}
	return annotations
}

// spelledOut has the object that means the same as each boolean schema.
var spelledOut = map[string]string{"true": `{}`, "false": `{"not":{}}`}

// spellOutProperties rewrites the properties of a tool's schema that are booleans.
// JSON Schema allows those, but MCP's earlier revisions want an object for each.
func spellOutProperties(tool wire.Object, member string) {
	schema := wire.ObjectOf(tool[member])
	properties, changed := wire.ObjectOf(schema["properties"]), false
	for name, property := range properties {
		if object, ok := spelledOut[string(property)]; ok {
			properties[name], changed = json.RawMessage(object), true
		}
	}
	if changed {
		schema.Set("properties", properties)
		tool.Set(member, schema)
	}
}
