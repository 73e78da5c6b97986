package guess

import (
	"encoding/json"
	"slices"
	"strings"

	"overslash/internal/base/strictjson"
	"overslash/internal/gate/catalog"
	"overslash/permissions"
	"overslash/permissions/harm"
)

const (
	fileWords vocabulary = " file files filename filepath path paths dir directory directories folder folders disk local "
	mailWords vocabulary = " email emails mail recipient recipients "
	// A path beside one of these is a place within it, and not on a disk.
	storeWords vocabulary = " owner repo repository slug ref branch bucket "
	fetchVerbs vocabulary = " fetch get read download scrape crawl navigate visit browse open extract "
)

// scope returns the kinds that the schema suggests. A parameter with a usual name can only
// become text, and the others give keys only where none has a usual name.
func (g *guesser) scope(declared []string) permissions.Scope {
	usual, guessed := permissions.Scope(nil).OrUsual(declared), permissions.Scope{}
	for name, kind := range usual {
		if p := g.params[name]; kind == permissions.Path && !g.isLocalPath(p) || kind == permissions.Email && !g.isAddress(p) {
			guessed[name] = permissions.Text
		}
	}
	if len(usual) > 0 {
		return guessed
	}
	for name, p := range g.params {
		if kind := g.kindOf(p); kind != "" && p.texts && p.required {
			guessed[name] = kind
		}
	}
	for name := range strictjson.Strings(g.Input["required"]) {
		if p := g.params[name]; len(guessed) == 0 && p.text && namesContainer(p.name) {
			guessed[name] = permissions.Text
		}
	}
	return guessed
}

func (g *guesser) kindOf(p param) permissions.Kind {
	switch last := p.name.last(); {
	case g.effect.harm.Has(harm.Publishes) && (p.format == "email" || mailWords.has(last)) && !p.name.any(" from sender reply "):
		return permissions.Email
	case (p.format == "uri" || last == "url" || last == "urls") && g.effect.risk == "" && wordsOf(g.Name).any(fetchVerbs):
		return permissions.Host // of any other tool, the whole URL is the target
	case g.Local && fileWords.has(last) && g.isLocalPath(p):
		return permissions.Path
	}
	return ""
}

// isLocalPath tells a file from a payment's destination, and from a path in a repository.
func (g *guesser) isLocalPath(p param) bool {
	inStore := g.params.any(func(other param) bool { return other.name.any(storeWords) && !other.name.any(fileWords) })
	switch {
	case g.API:
		return false
	case p.description.any(" local absolute disk "):
		return true
	case inStore, g.params.hasAmount():
		return false
	}
	return p.name.any(fileWords) || len(p.description) == 0 || slices.Concat(p.description, wordsOf(g.Name), wordsOf(g.Description)).any(fileWords)
}

// isAddress tells mail from a text message, a currency or a date.
func (g *guesser) isAddress(p param) bool {
	return p.format == "email" || slices.Concat(p.description, wordsOf(g.Name)).any(" email emails mail ")
}

// fitScope drops the guesses that a call's values belie. Such an argument is pinned instead.
func (g *guesser) fitScope(a *catalog.Action, args []argument) {
	fitted := permissions.Scope{}
	for _, arg := range args {
		kind := a.Traits.Guessed[arg.Name]
		if g.Input == nil && a.Scope == nil && strings.EqualFold(arg.Name, "to") {
			kind = permissions.Text
		}
		if kind != "" && fits(arg, kind) {
			fitted[arg.Name] = kind
		}
	}
	a.Traits.Guessed = fitted
}

func fits(arg argument, kind permissions.Kind) bool {
	const most = 100
	values := strictjson.Elements(arg.Value)
	return len(values) > 0 && len(values) <= most && !slices.ContainsFunc(values, func(value json.RawMessage) bool {
		text, _ := strictjson.Unquote(value)
		switch kind {
		case permissions.Path:
			return !strings.HasPrefix(text, "/") && !strings.HasPrefix(text, "~/")
		case permissions.Email:
			return !strings.Contains(text, "@")
		case permissions.Host:
			return !strings.HasPrefix(text, "https://") && !strings.HasPrefix(text, "http://")
		default:
			return text == ""
		}
	})
}
