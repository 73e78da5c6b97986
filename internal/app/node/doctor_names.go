package node

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"overslash/identities"
	"overslash/internal/app/config"
	"overslash/internal/base/spelling"
	"overslash/internal/upstream/spec"
	"overslash/permissions"
)

// inventory is what exists, for the names in a config to be checked against.
type inventory struct {
	cfg        *config.Config
	identities []identities.Identity
	// actions has an entry for each service, and nil for one that could not be listed.
	actions map[string][]string
}

// checkNames warns of each name in a policy or a group that refers to nothing. Such a
// config is valid, and a deny policy in it may silently never apply.
func (inv inventory) checkNames(opts Options) (findings []Finding) {
	var outline config.Outline
	text, err := os.ReadFile(opts.Home.ConfigFile())
	if err == nil {
		outline, err = config.ReadOutline(filepath.Base(opts.Home.ConfigFile()), text, opts.Env)
	}
	if err != nil {
		return []Finding{finding("config", "", err)}
	}
	warn := func(check, detail string) {
		if f := (Finding{check, Warning, detail}); detail != "" && !slices.Contains(findings, f) {
			findings = append(findings, f)
		}
	}
	for _, group := range outline.Groups {
		for _, m := range group.Mentions {
			warn("group "+group.Name, inv.missing(m, group.Org))
		}
	}
	for _, policy := range outline.Policies {
		for _, m := range policy.Mentions {
			warn("policy "+policy.Name, inv.missing(m, policy.Org))
		}
		if child, exists := inv.subAgent(policy.Org); exists && policy.ReadsChain {
			warn("policy "+policy.Name, fmt.Sprintf("it reads caller.name or caller.chain, and is judged for every agent of a chain, so a sub-agent "+
				"such as %s gets the strictest of its own result and those of the agents above it. Check that with: overslash explain", child))
		}
	}
	return findings
}

// missing says what is wrong with a mention, if anything.
func (inv inventory) missing(m config.Mention, org string) string {
	names, complete := inv.names(m, org)
	subject := string(m.Subject)
	if m.Subject == config.OfAction && m.Services != nil {
		subject += " of " + strings.Join(m.Services, " or ")
	}
	switch {
	case !complete, m.Fits == nil && slices.Contains(names, m.Text), m.Fits != nil && slices.ContainsFunc(names, m.Fits):
		return ""
	case m.Fits != nil:
		return fmt.Sprintf("%s: no %s fits %q.%s", m.Source, subject, m.Text, spelling.Suggest(m.Text, names))
	default:
		return fmt.Sprintf("%s: there is no %s named %q.%s", m.Source, subject, m.Text, spelling.Suggest(m.Text, names))
	}
}

// names returns what a mention could mean, and whether that is all.
func (inv inventory) names(m config.Mention, org string) (names []string, complete bool) {
	switch m.Subject {
	case config.OfAction:
		return inv.actionNames(m)
	case config.OfService:
		names = slices.Collect(maps.Keys(inv.actions))
	case config.OfLabel:
		names = inv.labels()
	case config.OfGroup:
		for _, group := range inv.cfg.Gate.Groups {
			names = append(names, group.Name)
		}
	case config.OfIdentity, config.OfUser, config.OfOrg:
		for _, i := range inv.identities {
			if m.Subject == config.OfOrg {
				names = append(names, i.Org)
			} else if (org == "" || org == i.Org) && (m.Subject == config.OfIdentity || i.Kind == identities.User) {
				names = append(names, i.Name)
			}
		}
		return names, len(inv.identities) > 0 // there are none if the database failed
	case config.OfRisk:
		names = []string{string(permissions.Read), string(permissions.Write), string(permissions.Delete)}
	case config.OfVerb:
		names = []string{string(permissions.Get), string(permissions.Create), string(permissions.Update), string(permissions.Remove)}
	case config.OfKind:
		names = []string{string(identities.User), string(identities.Agent)}
	}
	return names, true
}

func (inv inventory) actionNames(m config.Mention) (names []string, complete bool) {
	services := m.Services
	if services == nil {
		services = slices.Collect(maps.Keys(inv.actions))
	}
	for _, service := range services {
		// We cannot list the tools of Claude Code's other servers.
		if inv.actions[service] == nil || service == spec.ClaudeCodeService && strings.Contains(m.Text, "mcp__") {
			return nil, false
		}
		names = append(names, inv.actions[service]...)
	}
	return names, true
}

func (inv inventory) labels() (labels []string) {
	add := func(actions map[string]spec.Action) {
		for _, action := range actions {
			labels = append(labels, action.Labels...)
		}
	}
	add(inv.cfg.ClaudeCode.Actions)
	for _, service := range inv.cfg.Services {
		add(service.Actions)
	}
	return labels
}

// subAgent returns the name of some agent that is under another.
func (inv inventory) subAgent(org string) (name string, exists bool) {
	for _, i := range inv.identities {
		if i.Kind == identities.Agent && i.ParentID != i.UserID && (org == "" || org == i.Org) {
			return i.Name, true
		}
	}
	return "", false
}
