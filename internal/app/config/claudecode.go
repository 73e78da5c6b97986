package config

import (
	"overslash/approvals"
	"overslash/internal/upstream/spec"
)

func usualClaudeCode() spec.ClaudeCode {
	return spec.ClaudeCode{Wait: approvals.DefaultPermitWait, OwnServers: []string{"overslash"}, Actions: map[string]spec.Action{}}
}

func readClaudeCode(v value, c *spec.ClaudeCode) {
	v.fields(fields{
		"wait":        func(v value) { c.Wait = v.duration() },
		"own_servers": func(v value) { c.OwnServers = v.texts() },
		"actions": func(v value) {
			for name, v := range v.entries() {
				c.Actions[name] = readAction(v)
			}
		},
	})
}
