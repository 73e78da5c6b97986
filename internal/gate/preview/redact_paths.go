package preview

import "strings"

// pathNode is a node in the tree of the paths in Presentation.Redact. Nil is any value that
// no path leads to.
type pathNode struct {
	secret bool
	named  map[string]*pathNode
	// others is for the members that are not named.
	others *pathNode
}

var unescapeSegment = strings.NewReplacer("~1", "/", "~2", "*", "~0", "~")

func pathsIn(redact []string) (root *pathNode) {
	for _, entry := range redact {
		path, excepted := strings.CutPrefix(entry, "!")
		if !strings.HasPrefix(path, "/") {
			continue
		}
		if root == nil {
			root = new(pathNode)
		}
		at := root
		for segment := range strings.SplitSeq(path[1:], "/") {
			at = at.add(segment)
		}
		at.secret = at.secret || !excepted
	}
	return root
}

func (p *pathNode) add(segment string) *pathNode {
	if segment == "*" {
		if p.others == nil {
			p.others = new(pathNode)
		}
		return p.others
	}
	if p.named == nil {
		p.named = map[string]*pathNode{}
	}
	name := unescapeSegment.Replace(segment)
	if p.named[name] == nil {
		p.named[name] = new(pathNode)
	}
	return p.named[name]
}

func (p *pathNode) member(name []byte) *pathNode {
	if p == nil {
		return nil
	}
	if inner, ok := p.named[string(name)]; ok {
		return inner
	}
	return p.others
}

func (p *pathNode) isSecret() bool { return p != nil && p.secret }
