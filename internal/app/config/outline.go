package config

import (
	"maps"
	"slices"
	"strings"

	"overslash/permissions"
)

// Subject is a kind of thing that a config can name. Whether it exists is known only
// with the database, and the upstreams' tools, at hand.
type Subject string

// The subjects.
const (
	OfService  Subject = "service"
	OfAction   Subject = "action"
	OfLabel    Subject = "label"
	OfIdentity Subject = "user or agent"
	OfUser     Subject = "user"
	OfGroup    Subject = "group"
	OfOrg      Subject = "org"
	OfRisk     Subject = "risk"
	OfVerb     Subject = "verb"
	OfKind     Subject = "kind of caller"
)

// Mention is a name that a config relies on.
type Mention struct {
	Subject Subject
	Text    string
	// Fits is nil if Text is a whole name. Otherwise Text is a prefix, a pattern or the like.
	Fits func(name string) bool
	// Services, unless nil, are the only ones whose actions can be meant.
	Services []string
	// Source says where it was written, such as overslash.yaml:12.
	Source string
}

// Part is a policy or a group, as it was written.
type Part struct {
	Name, Org string
	Mentions  []Mention
}

// PolicyPart is a policy, as it was written.
type PolicyPart struct {
	Part
	Priority int
	// Services, unless nil, are the only ones whose calls it can match.
	Services []string
	// ReadsChain is set if it can tell an agent from that agent's parent.
	ReadsChain bool
}

// Outline is what a config's policies and groups say that Config does not keep.
type Outline struct {
	Policies []PolicyPart
	Groups   []Part
}

// ReadOutline returns the Outline of a config that Parse accepts.
func ReadOutline(name string, data []byte, env Environment) (outline Outline, err error) {
	root, err := parseYAML(name, data, env)
	if err != nil {
		return outline, err
	}
	sections := maps.Collect(root.entries())
	for _, v := range sections["policies"].items() {
		outline.Policies = append(outline.Policies, outlinePolicy(v))
	}
	for name, v := range sections["groups"].entries() {
		outline.Groups = append(outline.Groups, outlineGroup(name, v))
	}
	return outline, root.doc.err()
}

func (p *Part) mention(subject Subject, name string, at value) {
	if name != "*" {
		p.Mentions = append(p.Mentions, Mention{Subject: subject, Text: name, Source: at.source()})
	}
}

func (p *Part) readOrg(v value) {
	if p.Org = v.text(); p.Org != "" {
		p.mention(OfOrg, p.Org, v)
	}
}

func outlineGroup(name string, group value) Part {
	p, keys := Part{Name: name}, maps.Collect(group.entries())
	p.readOrg(keys["org"])
	for _, v := range keys["members"].items() {
		p.mention(OfUser, v.text(), v)
	}
	for service, v := range keys["grants"].entries() {
		p.mention(OfService, service, v)
	}
	return p
}

func outlinePolicy(policy value) PolicyPart {
	keys := maps.Collect(policy.entries())
	p := PolicyPart{Part: Part{Name: keys["name"].text()}, Priority: usualPriority}
	p.readOrg(keys["org"])
	if v, given := keys["priority"]; given {
		p.Priority = parsed(v, wholeNumber)
	}
	for _, key := range []string{"when", "auto_approve_when"} {
		v, given := keys[key]
		if !given {
			continue
		}
		condition, err := parseCEL(clause(v))
		if v.check(err); err != nil {
			continue
		}
		if key == "when" {
			p.Services = servicesOf(condition)
		}
		finder := mentionFinder{source: v.source()}
		finder.visit(condition, conditionScope{services: p.Services})
		p.Mentions, p.ReadsChain = slices.Concat(p.Mentions, finder.found), p.ReadsChain || finder.readsChain
	}
	for _, v := range keys["approvers"].items() {
		if !strings.HasPrefix(v.text(), permissions.GroupPrefix) {
			p.mention(OfUser, v.text(), v)
		}
	}
	return p
}
