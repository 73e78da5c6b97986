package profiles

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"overslash/internal/upstream/sqltext"
	"overslash/permissions"
	"overslash/permissions/harm"
)

// Tool is what a profile says of one tool.
type Tool struct {
	Effect `yaml:",inline"`
	Roles  `yaml:",inline"`
	SQL    *SQL `yaml:"sql"`
	// Cases that a call meets apply in order.
	Cases []Case `yaml:"cases"`

	// needs are the parameters without which none of this holds, and known all that were thought of.
	needs, known words
	editors      []string
}

// UnmarshalYAML also reads the short form, "harm | summary | warning".
func (t *Tool) UnmarshalYAML(decode func(any) error) error {
	var line string
	if decode(&line) != nil {
		type fields Tool
		return decode((*fields)(t))
	}
	harms, rest, _ := strings.Cut(line, " | ")
	summary, warning, _ := strings.Cut(rest, " | ")
	t.Summary, t.Warning = template(summary), warning
	return t.Harm.UnmarshalText([]byte(harms))
}

// Roles say what parameters are for. The exact tier pins all but Content.
type Roles struct {
	// Text has those whose names suggest a local path, and which are none.
	Text words `yaml:"text"`
	// Target says where a call acts, and stays pinned in the tier above the exact one.
	Target  words `yaml:"target"`
	Content words `yaml:"content"`
	// Options change nothing of a call's effect.
	Options words `yaml:"options"`
	// Saves name a file that the result is written to, unless the tool has that as its own Target.
	Saves words `yaml:"saves"`
	// Opens name an address that a browser opens.
	Opens words `yaml:"opens"`
}

func (r Roles) with(more Roles) Roles {
	return Roles{
		Text: slices.Concat(r.Text, more.Text), Target: slices.Concat(r.Target, more.Target), Content: slices.Concat(r.Content, more.Content),
		Options: slices.Concat(r.Options, more.Options), Saves: slices.DeleteFunc(slices.Concat(r.Saves, more.Saves), r.Target.has),
		Opens: slices.Concat(r.Opens, more.Opens),
	}
}

// Effect is what a call does.
type Effect struct {
	Harm harm.Set `yaml:"harm"`
	// Risk follows from Harm, unless it is given.
	Risk    permissions.Risk `yaml:"risk"`
	Warning string           `yaml:"warning"`
	Summary template         `yaml:"summary"`
}

// SQL says that a parameter holds SQL, which decides a call's effect.
type SQL struct {
	Param   string          `yaml:"param"`
	Dialect sqltext.Dialect `yaml:"dialect"`
	// ReadOnly is set if the server keeps whatever it is sent from writing.
	ReadOnly bool `yaml:"read_only"`
}

// Case changes the effect of some calls. Its harm, risk and warning replace the tool's together.
type Case struct {
	// When has a pattern that each argument must match. One that is not given is the empty text.
	When map[string]pattern `yaml:"when"`
	// NewFile names a parameter that must be the path of a file that does not exist yet.
	NewFile string `yaml:"new_file"`
	Effect  `yaml:",inline"`
	Shell   shell `yaml:"shell"`
}

// shell is the kind that runs a call's command.
type shell string

const (
	likeBash shell = "bash"
	foreign  shell = "foreign"
)

// pattern is a regular expression for the whole of a text, in any case.
type pattern struct{ whole *regexp.Regexp }

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *pattern) UnmarshalText(text []byte) (err error) {
	p.whole, err = regexp.Compile(`(?is)^(?:` + string(text) + `)$`)
	return err
}

// complete checks a tool that was just read, and fills in what follows from it.
func (t *Tool) complete(p *Profile) error {
	if t.Harm == 0 || t.Summary == "" {
		return errors.New("it needs a harm and a summary")
	}
	t.Roles = t.with(p.Roles)
	t.needs = t.Summary.required().params()
	t.known = slices.Concat(t.Summary.params(), t.Target, t.Content, t.Options, t.Saves, t.Opens, t.Text)
	problems := []error{t.Effect.complete()}
	for i := range t.Cases {
		c := &t.Cases[i]
		t.needs, t.known = append(t.needs, c.params()...), append(t.known, c.Summary.params()...)
		problems = append(problems, c.complete())
	}
	if t.SQL != nil {
		t.needs, problems = append(t.needs, t.SQL.Param), append(problems, oneOf(t.SQL.Dialect, sqltext.Dialects()...))
	}
	t.known = append(t.known, t.needs...)
	if slices.ContainsFunc(t.Target, t.Content.has) {
		problems = append(problems, errors.New("a parameter is both its target and mere content"))
	}
	return errors.Join(problems...)
}

// params returns those that decide whether a call meets the case.
func (c *Case) params() []string {
	params := slices.Collect(maps.Keys(c.When))
	if c.NewFile != "" {
		params = append(params, c.NewFile)
	}
	return params
}

func (c *Case) complete() error {
	if len(c.params()) == 0 || slices.Contains(slices.Collect(maps.Values(c.When)), pattern{}) {
		return errors.New("a case needs a when, with a pattern for each parameter")
	}
	return errors.Join(c.Effect.complete(), oneOf(c.Shell, "", likeBash, foreign))
}

func (e *Effect) complete() error {
	switch {
	case e.Harm == 0 && (e.Risk != "" || e.Warning != ""):
		return errors.New("a risk or a warning needs its harm beside it")
	case e.Harm == 0:
		return nil
	case e.Harm == harm.Reads:
		e.Risk = cmp.Or(e.Risk, permissions.Read)
	case e.Risk == permissions.Read:
		return fmt.Errorf("what %s is no read", e.Harm.Words())
	case e.Harm.Has(harm.Destroys | harm.RunsCode | harm.Controls):
		e.Risk = cmp.Or(e.Risk, permissions.Delete)
	default:
		e.Risk = cmp.Or(e.Risk, permissions.Write)
	}
	if e.Risk == permissions.Delete && e.Warning == "" {
		return errors.New("a high risk needs a warning that says why")
	}
	return oneOf(e.Risk, permissions.Read, permissions.Write, permissions.Delete)
}

func oneOf[T ~string](given T, allowed ...T) error {
	if !slices.Contains(allowed, given) {
		return fmt.Errorf("%q is not one of %q", given, allowed)
	}
	return nil
}
