package programs

import (
	"maps"
	"slices"
	"strings"

	"overslash/internal/base/names"
	"overslash/permissions/harm"
	"overslash/permissions/shell"
)

// call is a command's words, sorted into subcommands, options and operands.
type call struct {
	program program
	words   []string
	// next is the place of the first word that is not yet read.
	next int

	subcommands []string
	entry       *entry
	// parents are the entries of the commands above it, outermost first.
	parents []*entry
	// named is the place after the last subcommand.
	named int

	// all keeps what allOptions returns, until the next subcommand.
	all map[string]*option

	options  []givenOption
	operands []operand
	// strangers are the long options that are not in the table, which may be meant for a task.
	strangers []string
	// unlisted is set if an option is not in the table, and anyOption if a word could be any option.
	unlisted, anyOption bool
	// harm is what the scan itself has found.
	harm harm.Set
}

type givenOption struct {
	*option
	name   string
	values []string
	// from and to are the places of its first word, and after its last.
	from, to int
	// implied is set if a rule need not tell the command from the one without it.
	implied bool
}

type operand struct {
	text string
	at   int
	// loose is set if it may turn out to be several operands, or none.
	loose bool
}

// scan sorts a command's words. If ordered is set, the first operand ends the options.
func (p program) scan(words []string, ordered bool) *call {
	c := &call{program: p, words: words, next: 1, named: 1, entry: p.find(nil)}
	for ended := false; c.next < len(words); {
		at, word := c.next, words[c.next]
		switch c.next++; {
		case ended || c.entry.literal:
			c.addOperand(at, false)
		case c.descend(word):
		case word == "--":
			if ended = true; c.option(word) != nil {
				c.options = append(c.options, givenOption{option: c.option(word), name: word, from: at, to: c.next})
			}
		case isOption(word):
			c.scanOption(at)
			c.spill(at)
		default:
			c.addOperand(at, c.mayBeOption(word))
			ended = ordered || c.entry.ordered
		}
	}
	return c
}

// descend follows a word that is a subcommand. An option is one only if it stands alone, as in "git --version".
func (c *call) descend(word string) bool {
	alone := c.next-1 == c.named && c.next == len(c.words)
	if len(c.subcommands) == 0 && c.entry.toolchain && strings.HasPrefix(word, "+") && shell.Known(word) && !strings.Contains(word, "/") {
		return true
	}
	if len(c.operands) > 0 && !c.mayBeVerb() || !shell.Known(word) || isOption(word) && !alone {
		return false
	}
	subcommands := append(slices.Clone(c.subcommands), word)
	child := c.program.find(subcommands)
	if child == nil && c.asksAbout(word) {
		child = about
	}
	if child == nil {
		return false
	}
	if c.unlisted { // the word may be that option's value
		c.harm |= harm.Unknown
	}
	if c.next-1 > c.named && len(c.entry.slots) > 0 && !c.entry.global { // or an operand, as in "git stash -p list"
		c.harm |= c.entry.harm
	}
	c.subcommands, c.parents, c.entry, c.named = subcommands, append(c.parents, c.entry), child, c.next
	c.all = nil
	return true
}

// mayBeVerb reports whether the words so far may all be groups, as in "gcloud compute instances".
func (c *call) mayBeVerb() bool {
	return c.entry.verbLast && !c.unlisted && len(c.operands) <= maxGroups && !slices.ContainsFunc(c.operands, func(o operand) bool {
		return !looksLikeSubcommand(o.text) || nameHarm(o.text) != 0 ||
			slices.ContainsFunc(names.Words(o.text), func(word string) bool { return among(acting, word) }) ||
			slices.ContainsFunc(c.entry.patterns, func(p pattern) bool { return p.harm.Has(harm.Destroys|harm.RunsCode) && matches(p.globs, o.text) })
	})
}

// asksAbout reports whether a last word only makes the program describe itself.
// One that builds may load the project's code first, or hand the word to a script.
func (c *call) asksAbout(word string) bool {
	return (word == "--help" || word == "--version" && len(c.parents) == 0) && len(c.options) == 0 && !c.unlisted &&
		!slices.ContainsFunc(append(slices.Clone(c.parents), c.entry), func(e *entry) bool { return e.harm.Has(harm.Builds) })
}

// mayBeOption notes what follows if an operand is not what it seems. A glob such as *.go is taken at its word.
func (c *call) mayBeOption(word string) bool {
	if strings.HasPrefix(word, shell.AnyName) && (strings.Contains(word, "/") || !strings.Contains(word, ".")) {
		for _, o := range c.allOptions() {
			c.harm |= o.worst()
		}
	}
	may := startsUnknown(word) || strings.Contains(word, shell.AnyWords)
	c.anyOption = c.anyOption || may
	return may
}

func (c *call) addOperand(at int, loose bool) {
	text := c.words[at]
	c.operands = append(c.operands, operand{text, at, loose || strings.ContainsAny(text, shell.AnyName+shell.AnyWords)})
}

// spill adds the further words that the shell may make of an option's words.
func (c *call) spill(from int) {
	for at := from; at < c.next; at++ {
		switch word := c.words[at]; {
		case strings.Contains(word, shell.AnyWords):
			c.anyOption, c.operands = true, append(c.operands, operand{shell.AnyWords, at, true})
		case at > from && strings.Contains(word, shell.AnyName):
			c.addOperand(at, c.mayBeOption(word))
		}
	}
}

// scopes returns the entries whose options hold here, innermost first.
func (c *call) scopes() []*entry {
	scopes := []*entry{c.entry}
	for _, parent := range slices.Backward(c.parents) {
		if parent.global {
			scopes = append(scopes, parent)
		}
	}
	return scopes
}

func (c *call) option(name string) *option {
	for _, e := range c.scopes() {
		if o := e.options[name]; o != nil {
			return o
		}
	}
	return nil
}

func (c *call) allOptions() map[string]*option {
	if c.all == nil {
		c.all = map[string]*option{}
		for _, e := range slices.Backward(c.scopes()) {
			maps.Copy(c.all, e.options)
		}
	}
	return c.all
}

func (c *call) scanOption(at int) {
	word := c.words[at]
	name, value, attached := strings.Cut(word, "=")
	if c.entry.singleDash && c.option(name) == nil && strings.HasPrefix(name, "--") {
		name = name[1:]
	}
	switch long := c.entry.singleDash || strings.HasPrefix(word, "--"); {
	case (long || len(name) > 2) && c.option(name) != nil:
		c.take(name, value, attached, at)
	case !long:
		c.scanCluster(at)
	case !shell.Known(name):
		c.anyOption = true
	default:
		c.unlisted, c.strangers = true, append(c.strangers, word)
		if !c.entry.singleDash {
			c.scanAbbreviation(name, value, attached, at)
		}
	}
}

// scanCluster reads short options, such as -rn or -n5.
func (c *call) scanCluster(at int) {
	word := c.words[at]
	for i := 1; i < len(word); i++ {
		name, rest := "-"+word[i:i+1], word[i+1:]
		switch o := c.option(name); {
		case !shell.Known(name):
			c.anyOption = true
			return
		case o == nil:
			c.unlisted = c.unlisted || !isDigit(word[i]) || c.option("-NUM") == nil
		case len(o.values) > 0:
			// If that is empty, a value that is not optional is the next word.
			if rest != "" && strings.Trim(rest, shell.AnyText) == "" && (!o.attached || o.values[0] != kindNumber) {
				c.anyOption = true
			}
			c.take(name, rest, rest != "", at)
			if value, found := strings.CutPrefix(rest, "="); found { // some programs drop the =
				c.take(name, value, true, at)
			}
			return
		default:
			c.take(name, "", false, at)
		}
	}
}

// scanAbbreviation takes a long option that is not listed for each one that it may be short for.
// It takes no further word, since the option may be another one altogether.
func (c *call) scanAbbreviation(short, value string, attached bool, at int) {
	all := c.allOptions()
	var names []string
	for name := range all {
		if strings.HasPrefix(name, short) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range names {
		given := givenOption{option: all[name], name: name, from: at, to: at}
		if attached {
			given.values = []string{value}
		} else if !given.attached {
			given.values = c.words[c.next:min(c.next+len(given.option.values), len(c.words))]
		}
		c.options = append(c.options, given)
	}
}

// take notes an option that is listed, and takes its values.
func (c *call) take(name, value string, attached bool, at int) {
	given := givenOption{option: c.option(name), name: name, from: at}
	kinds := given.option.values
	if attached {
		given.values = []string{value}
		c.unlisted = c.unlisted || len(kinds) == 0 // as in --dry-run=false
	}
	switch rest := c.words[c.next:]; {
	case len(kinds) == 0:
	case kinds[0] == kindExec:
		given.values = append(given.values, untilEnd(rest)...)
		c.next = min(c.next+len(untilEnd(rest))+1, len(c.words))
	case kinds[0] == kindSuffix && !attached && len(rest) > 0 && (rest[0] == "" || rest[0] == ".bak"):
		c.next++
	case kinds[0] == kindNumber && !attached && len(rest) > 0 && strings.Trim(rest[0], digits) == "":
		c.next++
	case !given.attached:
		n := min(len(kinds)-len(given.values), len(rest))
		given.values, c.next = append(given.values, rest[:n]...), c.next+n
		c.unlisted = c.unlisted || slices.ContainsFunc(rest[:n], c.spellsHarmfulOption)
	}
	given.to = c.next
	c.options = append(c.options, given)
}

// spellsHarmfulOption reports whether a value could be taken for an option that does more than read.
// Some programs do take it so: ripgrep 13 obeys the second option in "--engine --pre=x".
func (c *call) spellsHarmfulOption(value string) bool {
	start, _, _ := strings.Cut(value, "=")
	if !isOption(start) || start == "--" {
		return false
	}
	cluster := !c.entry.singleDash && start[1] != '-'
	for name, o := range c.allOptions() {
		spelled := strings.HasPrefix(name, start) || cluster && len(name) == 2 && strings.Contains(start, name[1:])
		if spelled && (!o.worst().Within(looking) || o.has(kindWrite, kindOutput, kindTarget)) {
			return true
		}
	}
	return false
}

// untilEnd returns the command after find's -exec.
func untilEnd(words []string) []string {
	for i, word := range words {
		if word == ";" || word == "+" && i > 0 && words[i-1] == "{}" {
			return words[:i]
		}
	}
	return words
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
