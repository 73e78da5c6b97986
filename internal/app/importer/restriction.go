package importer

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// effect is what a client does about a tool.
type effect string

const (
	deny effect = "deny"
	ask  effect = "ask"
)

// restriction is a client's rule about some tools of one server. The gateway lists those
// under other names, which the rule no longer matches, so it becomes a policy.
type restriction struct {
	effect effect
	// tools are names, with * for any text.
	tools []string
	// except turns it on every tool but those.
	except bool
	// sanitised is set if the client writes _ for any character that is not valid in a name.
	sanitised bool
	// origin says which entry of which file it is.
	origin string
}

func (r restriction) coversAll() bool {
	return !r.except && slices.ContainsFunc(r.tools, func(glob string) bool { return glob != "" && strings.Trim(glob, "*") == "" })
}

// policyName is the same whenever the same rule is imported.
func (r restriction) policyName(service string) string {
	tools := strings.Join(r.tools, ",")
	if r.except {
		tools = "all-but-" + tools
	} else if r.coversAll() {
		tools = "*"
	}
	return fmt.Sprintf("%s-%s-%s", service, r.effect, tools)
}

// condition returns the policy's when. That sees a tool's own name, however we list it.
func (r restriction) condition(service string) string {
	onService := "service == " + strconv.Quote(service)
	if r.coversAll() || len(r.tools) == 0 {
		return onService
	}
	var patterns []string
	for _, glob := range r.tools {
		pattern := globPattern(glob)
		if r.sanitised {
			pattern = strings.ReplaceAll(pattern, "_", "[^A-Za-z0-9-]")
		}
		patterns = append(patterns, "^"+pattern+"$")
	}
	test := "action.matches(" + strconv.Quote(strings.Join(patterns, "|")) + ")"
	switch {
	case r.except:
		test = "!" + test
	case len(r.tools) == 1 && patterns[0] == "^"+r.tools[0]+"$":
		test = "action == " + strconv.Quote(r.tools[0])
	}
	return onService + " && " + test
}

func globPattern(glob string) string { return strings.ReplaceAll(regexp.QuoteMeta(glob), `\*`, ".*") }

func globMatches(glob, text string) bool {
	return regexp.MustCompile("^" + globPattern(glob) + "$").MatchString(text)
}

// afterPrefix returns the globs for what must follow prefix, for glob to match the whole.
func afterPrefix(glob, prefix string) (rests []string) {
	for at := range len(glob) {
		head := glob[:at]
		if glob[at] == '*' {
			head += "*" // it can take the end of the prefix, and go on into the rest
		} else if strings.HasSuffix(head, "*") {
			continue // the rest that starts with that * covers this one
		}
		if globMatches(head, prefix) {
			rests = append(rests, glob[at:])
		}
	}
	return rests
}
