package config

import (
	"cmp"
	"slices"
	"strings"

	"overslash/approvals"
	"overslash/internal/base/spelling"
	"overslash/permissions"
)

// defaultPriority puts a policy with no priority after those that have a small one.
const defaultPriority = 100

var effects = map[string]permissions.Effect{"deny": permissions.Refuse, "require_approval": permissions.Hold, "allow": permissions.Run}

// readPolicies returns the policies in order of priority. They refer to the groups
// and channels of gate.
func readPolicies(list value, gate approvals.Config) []permissions.Policy {
	var policies []permissions.Policy
	priorities := map[string]int{}
	for _, v := range list.items() {
		p, priority := readPolicy(v, gate)
		if _, taken := priorities[p.Name]; taken {
			v.fail("there is another policy named %q", p.Name)
		}
		policies, priorities[p.Name] = append(policies, p), priority
	}
	slices.SortStableFunc(policies, func(a, b permissions.Policy) int { return cmp.Compare(priorities[a.Name], priorities[b.Name]) })
	return policies
}

func readPolicy(v value, gate approvals.Config) (p permissions.Policy, priority int) {
	p.Quorum, priority = 1, defaultPriority
	var needsHold []value
	onlyWithHold := func(read func(value)) func(value) {
		return func(v value) { needsHold = append(needsHold, v); read(v) }
	}
	v.fields(fields{
		"name":     func(v value) { p.Name = v.text() },
		"priority": func(v value) { priority = v.integer() },
		"org":      func(v value) { p.Org = v.text() },
		"when":     func(v value) { p.When = readCondition(v) },
		"action":   func(v value) { p.Effect = effects[oneOf(v, "require_approval", "deny", "allow")] },
		"message":  func(v value) { p.Message = v.text() },

		"approvers":         onlyWithHold(func(v value) { p.Approvers = readApprovers(v, gate.Groups) }),
		"quorum":            onlyWithHold(func(v value) { p.Quorum = v.positiveInt() }),
		"ttl":               onlyWithHold(func(v value) { p.TTL = v.positiveDuration() }),
		"notify":            onlyWithHold(func(v value) { p.Notify = readChannelNames(v, gate.Channels) }),
		"auto_approve_when": onlyWithHold(func(v value) { p.AutoApproveWhen = readCondition(v) }),
		"risks":             onlyWithHold(func(v value) { p.Risks = v.texts() }),
	})
	v.require(p.Name != "", "a policy needs a name")
	v.require(p.Effect != "", "a policy needs its action: require_approval, deny or allow")
	v.require(p.When != nil || p.Effect != permissions.Run, `a policy that allows needs a when; to allow everything, write when: "true"`)
	for _, v := range needsHold {
		v.require(p.Effect == permissions.Hold, "this goes only with action: require_approval")
	}
	return p, priority
}

// readApprovers can check groups, but not users: those are in the database.
func readApprovers(list value, groups []permissions.Group) (approvers []string) {
	var known []string
	for _, group := range groups {
		known = append(known, group.Name)
	}
	for _, v := range list.items() {
		approver := v.text()
		if name, isGroup := strings.CutPrefix(approver, permissions.GroupPrefix); isGroup && !slices.Contains(known, name) {
			v.fail("there is no group %q.%s", name, spelling.Suggest(name, known))
		}
		v.require(approver != "" && !strings.ContainsAny(approver, "*/"), `an approver is a user's name, or "group:NAME"`)
		approvers = append(approvers, approver)
	}
	return approvers
}

func readChannelNames(list value, channels []approvals.Channel) (names []string) {
	var known []string
	for _, channel := range channels {
		known = append(known, channel.Name)
	}
	for _, v := range list.items() {
		name := v.text()
		if names = append(names, name); !slices.Contains(known, name) {
			v.fail("there is no channel %q.%s", name, spelling.Suggest(name, known))
		}
	}
	return names
}
