package node

import (
	"fmt"
	"slices"

	"overslash/internal/app/config"
	"overslash/internal/upstream"
	"overslash/permissions"
)

func howToConfirm(health upstream.Health) string {
	if !health.Unconfirmed {
		return ""
	}
	return fmt.Sprintf(`, on the server's own word; if that is right, add "profile: %s", and all its reads pass`, health.Profile)
}

// checkProfileRisks names the policies and the grants that have another effect on a service
// because of a profile that its config does not ask for.
func checkProfileRisks(cfg *config.Config, service string, health upstream.Health) (findings []Finding) {
	if cfg.Services[service].Profile != "" {
		return nil
	}
	check := func(name, effect string, changes func(upstream.Lowered) bool) {
		if i := slices.IndexFunc(health.Lowered, changes); i >= 0 {
			l := health.Lowered[i]
			findings = append(findings, Finding{name, Warning, fmt.Sprintf(
				`%s calls such as %s:%s, which may be a %s by its profile and is a %s by its annotations. Under services.%s, set "profile: %s" to accept that, or "profile: none"`,
				effect, service, l.Action.Name, l.To, l.From, service, health.Profile)})
		}
	}
	for _, policy := range cfg.Gate.Policies {
		check("policy "+policy.Name, "it goes by risk or verb, and so has another effect on", func(l upstream.Lowered) bool {
			return policy.TellsApart(service, permissions.Facts{Action: l.Action.Name, Verb: l.Action.Verb, Labels: l.Action.Labels}, l.From, l.To)
		})
	}
	for _, group := range cfg.Gate.Groups {
		grant, named := group.Grants[service]
		if !named {
			grant = group.Grants["*"]
		}
		check("group "+group.Name, fmt.Sprintf("its %s access admits", grant.Access), func(l upstream.Lowered) bool {
			return grant.Access.Permits(l.To) && !grant.Access.Permits(l.From)
		})
	}
	return findings
}
