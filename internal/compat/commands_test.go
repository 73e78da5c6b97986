package compat

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestCommandsAndFlagsAreKept(t *testing.T) {
	wantBreaks(t, parseFacts(record(t, "commands.txt")).breaks(commandFacts(t, today)))
}

// flagInHelp matches a flag's shorthand, its name, the name of its value, and
// the value that it has when it is given alone.
var flagInHelp = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( [^\s\[]+)?(\[=)?`)

var argumentInUsage = regexp.MustCompile(`\[[^\]]*\]|[A-Z]\S*`)

// sampleValues tell the types of flags apart. Help does not: it may call any value a "name".
var sampleValues = []string{"true", "7", "-7", "8h", "word"}

// commandFacts describes every command and flag that help lists.
func commandFacts(t *testing.T, p program) facts {
	t.Helper()
	t.Setenv("OVERSLASH_HOME", t.TempDir())
	f := facts{}
	var describe func(command ...string)
	describe = func(command ...string) {
		subject := strings.Join(append([]string{"overslash"}, command...), " ")
		help := p.output(t, append(slices.Clip(command), "--help")...)
		f.add(subject, argumentFacts(help, subject)...)
		for _, match := range flagInHelp.FindAllStringSubmatch(help, -1) {
			f.add(subject+" "+match[2], flagFacts(t, p, command, match)...)
		}
		for _, name := range completions(t, p, command, "") {
			if strings.Contains(help, "\n  "+name+" ") { // a command, and not a value for an argument
				describe(append(slices.Clip(command), name)...)
			}
		}
	}
	describe()
	return f
}

// argumentFacts says how many arguments a command takes, by its line of usage.
func argumentFacts(help, command string) (found []string) {
	_, usage, _ := strings.Cut(help, "Usage:\n  "+command)
	usage, _, _ = strings.Cut(usage, "\n")
	for i, word := range argumentInUsage.FindAllString(usage, -1) {
		if word == "[flags]" || word == "[command]" {
			continue
		}
		found = append(found, fmt.Sprint("takes argument ", i+1))
		if word[0] != '[' {
			found = append(found, fmt.Sprint(requires, "argument ", i+1))
		}
	}
	return found
}

func flagFacts(t *testing.T, p program, command, match []string) (found []string) {
	t.Helper()
	shorthand, name, hasValue, optional := match[1], match[2], match[3] != "", match[4] != ""
	if shorthand != "" {
		found = append(found, "has the shorthand "+shorthand)
	}
	if !hasValue || optional {
		found = append(found, "works alone")
	}
	if !hasValue {
		return found
	}
	values := sampleValues
	if !optional {
		found = append(found, "takes the next word")
		values = slices.Concat(values, completions(t, p, command, name, ""))
	}
	var accepted string
	for _, value := range values {
		// With --help the line is parsed, and the command does not run.
		if p(t.Context(), io.Discard, append(slices.Clip(command), name+"="+value, "--help")...) {
			found, accepted = append(found, "accepts "+value), value
		}
	}
	// Completion offers a flag again only if it collects a list.
	if accepted != "" && slices.Contains(completions(t, p, command, name+"="+accepted, name), name) {
		found = append(found, "repeats")
	}
	return found
}

// completions returns what a shell would offer for the last of words.
func completions(t *testing.T, p program, command []string, words ...string) (offered []string) {
	t.Helper()
	for line := range strings.Lines(p.output(t, slices.Concat([]string{"__completeNoDesc"}, command, words)...)) {
		if !strings.HasPrefix(line, ":") {
			offered = append(offered, strings.TrimSpace(line))
		}
	}
	return offered
}

func TestLostFlagsAreFound(t *testing.T) {
	// This program has lost a command, a flag, a shorthand, a choice and a type.
	damaged := func(ctx context.Context, out io.Writer, args ...string) bool {
		if args[0] == "list" && slices.Contains(args, "--status=denied") || args[0] == "deny" && slices.Contains(args, "--reason=word") {
			return false
		}
		var text strings.Builder
		ok := today(ctx, &text, args...)
		lost := map[string]string{"--help": "\n  backup ", "approve": "  --ttl ", "cancel": " -v, "}[args[0]]
		fmt.Fprint(out, strings.Replace(text.String(), lost, strings.Repeat(" ", len(lost)), 1))
		return ok
	}
	found := parseFacts(record(t, "commands.txt")).breaks(commandFacts(t, damaged))
	for _, want := range []string{
		"overslash backup: removed",
		"overslash approve --ttl: removed",
		"overslash cancel --verbose: no longer has the shorthand -v",
		"overslash list --status: no longer accepts denied",
		"overslash deny --reason: no longer accepts word",
	} {
		if !slices.Contains(found, want) {
			t.Errorf("%q is not among %q", want, found)
		}
	}
}
