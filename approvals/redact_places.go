package approvals

import "strings"

// place is a node in the tree of the paths in Presentation.Redact. Nil is any place that
// no path leads to.
type place struct {
	secret bool
	named  map[string]*place
	// others is for the members that are not named.
	others *place
}

var unescapeSegment = strings.NewReplacer("~1", "/", "~2", "*", "~0", "~")

func placesIn(redact []string) (root *place) {
	for _, entry := range redact {
		path, excepted := strings.CutPrefix(entry, "!")
		if !strings.HasPrefix(path, "/") {
			continue
		}
		if root == nil {
			root = new(place)
		}
		at := root
		for segment := range strings.SplitSeq(path[1:], "/") {
			at = at.add(segment)
		}
		at.secret = at.secret || !excepted
	}
	return root
}

func (p *place) add(segment string) *place {
	if segment == "*" {
		if p.others == nil {
			p.others = new(place)
		}
		return p.others
	}
	if p.named == nil {
		p.named = map[string]*place{}
	}
	name := unescapeSegment.Replace(segment)
	if p.named[name] == nil {
		p.named[name] = new(place)
	}
	return p.named[name]
}

func (p *place) member(name []byte) *place {
	if p == nil {
		return nil
	}
	if inner, ok := p.named[string(name)]; ok {
		return inner
	}
	return p.others
}

func (p *place) isSecret() bool { return p != nil && p.secret }
