package importer

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"overslash/internal/app/config"
	"overslash/permissions"
)

// askPriority puts an imported policy after those that people write, which may ask for more.
const askPriority = 1000

// restrict ensures that the config has a policy for r, and returns its name.
func (c *gatewayConfig) restrict(service string, r restriction) (name string, err error) {
	name = r.policyName(service)
	if slices.ContainsFunc(c.parsed.Gate.Policies, func(p permissions.Policy) bool { return p.Name == name }) {
		return name, nil
	}
	members := []string{"name: " + strconv.Quote(name), "when: '" + strings.ReplaceAll(r.condition(service), "'", "''") + "'"}
	if r.effect == deny {
		members = append(members, "action: deny")
	} else {
		priority, err := c.askPolicyPriority(service)
		if err != nil {
			return "", err
		}
		members = append(members, "action: require_approval", "priority: "+strconv.Itoa(priority))
	}
	members = append(members, "message: "+strconv.Quote("imported from "+r.origin))

	before := len(c.parsed.Gate.Policies)
	if c.load(addPolicy(c.text, members)) != nil || len(c.parsed.Gate.Policies) != before+1 {
		return "", skipError(fmt.Sprintf("%s cannot be carried over. In %s, write policies: on a line of its own, with each policy below it", r.origin, c.home.ConfigFile()))
	}
	c.changed = true
	return name, nil
}

// askPolicyPriority finds the place for a policy that holds a service's calls. The first match
// wins, so it must come before any that allows them, and after any with approvers or a quorum.
func (c *gatewayConfig) askPolicyPriority(service string) (int, error) {
	policies := c.outline.Policies
	lastStrict, firstAllow := config.PolicyPart{Priority: math.MinInt32}, config.PolicyPart{Priority: math.MaxInt32}
	for _, p := range c.parsed.Gate.Policies { // in order of priority
		written := policies[slices.IndexFunc(policies, func(o config.PolicyPart) bool { return o.Name == p.Name })]
		switch {
		case written.Services != nil && !slices.Contains(written.Services, service):
		case p.Effect == permissions.Run && firstAllow.Name == "":
			firstAllow = written
		case len(p.Approvers) > 0 || p.Quorum > 1:
			lastStrict = written
		}
	}
	priority := min(max(askPriority, lastStrict.Priority+1), firstAllow.Priority-1)
	if priority <= lastStrict.Priority {
		return 0, skipError(fmt.Sprintf("its ask entry needs a place after the policy %s and before %s: give %[2]s a priority of %d or more",
			lastStrict.Name, firstAllow.Name, lastStrict.Priority+2))
	}
	return priority, nil
}
