package config

import (
	"time"

	"overslash/approvals"
)

// ClaudeCodeService is the name of the built-in service for Claude Code's own tools.
const ClaudeCodeService = "claude_code"

// ClaudeCode is what the config says about that service.
type ClaudeCode struct {
	// Wait is how long the client is kept waiting for a decision.
	Wait time.Duration
	// OwnServers are the names that the client knows this gateway by.
	OwnServers []string
	Actions    map[string]Action
}

func usualClaudeCode() ClaudeCode {
	return ClaudeCode{Wait: approvals.DefaultPermitWait, OwnServers: []string{"overslash"}, Actions: map[string]Action{}}
}

func readClaudeCode(v value, c *ClaudeCode) {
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
