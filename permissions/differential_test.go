//go:build unix

package permissions_test

import (
	"context"
	"flag"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"overslash/internal/testkit"
	"overslash/permissions"
	"overslash/permissions/shell"
)

var (
	lineCount = flag.Int("lines", testkit.Sized(400, 150), "how many lines to run in each real shell")
	lineSeed  = flag.Uint64("seed", 1, "the seed of those lines")
)

// stub logs its folder and its words, as one record. As a bare cat, it also copies its input.
const stub = `#!/bin/sh
printf '%s\037' "$(pwd -P)" "${0##*/}" "$@" '
' >>"$STUB_LOG"
[ "${0##*/} $#" != "cat 0" ] || while read -r line; do printf '%s\n' "$line"; done
`

// scratch is a folder in which a real shell finds only stubs, and the programs that start others.
type scratch struct{ root, work string }

func newScratch(t *testing.T) scratch {
	t.Helper()
	root := must(filepath.EvalSymlinks(t.TempDir()))
	s := scratch{root, filepath.Join(root, "work")}
	files := map[string]string{"bin/git": stub, "bin/cat": stub, "bin/lint": stub}
	for _, name := range []string{"secret/key", ".env", "sub/.env", "notes.txt", "sub/notes.txt", "push", "git"} {
		files["work/"+name] = ""
	}
	links := map[string]string{"work/link": "secret", "work/sub/alias": "../secret/key", "bin/sh": "bash"}
	for _, name := range []string{"bash", "env", "nice", "timeout", "xargs", "find", "nohup", "stdbuf"} {
		if program, err := exec.LookPath(name); err == nil {
			links["bin/"+name] = program
		}
	}
	for name, content := range files {
		must(0, os.MkdirAll(filepath.Dir(filepath.Join(root, name)), 0o700))
		must(0, os.WriteFile(filepath.Join(root, name), []byte(content), 0o700))
	}
	for name, target := range links {
		must(0, os.Symlink(target, filepath.Join(root, name)))
	}
	return s
}

// started is a program that really ran.
type started struct {
	dir   string
	words []string
}

func (s scratch) run(t *testing.T, program, line string) (ran []started) {
	t.Helper()
	file := must(os.CreateTemp(s.root, "log")) // its own, since zsh may leave a job running
	log := must(file.Name(), file.Close())
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, "-c", line)
	cmd.Dir, cmd.Env = s.work, []string{"PATH=" + s.root + "/bin", "HOME=" + s.work, "STUB_LOG=" + log}
	cmd.Env = append(cmd.Env, "NULLCMD=:") // else zsh starts cat for a bare redirection, whose key is its file
	// Many lines fail. Reading the output waits for what they left in the background too.
	if _, _ = cmd.CombinedOutput(); ctx.Err() != nil {
		t.Fatalf("%q does not end", line)
	}
	for record := range strings.SplitSeq(string(must(os.ReadFile(log))), "\x1f\n\x1f") {
		if fields := strings.Split(strings.ReplaceAll(record, "/proc/self/fd/", "/dev/fd/"), "\x1f"); len(fields) > 1 {
			ran = append(ran, started{fields[0], fields[1:]})
		}
	}
	return ran
}

func (s scratch) keys(line string) []permissions.Key {
	c := call{Kind: permissions.Command, Value: line, Base: s.work}.build()
	c.Paths.UserHome, c.Paths.ReadDir = s.work, os.ReadDir
	c.Paths.Resolve = func(written string) (string, error) {
		if target, err := filepath.EvalSymlinks(written); err == nil {
			return target, nil
		}
		return filepath.Clean(written), nil
	}
	return must(c.Keys())
}

var anyOfMark = strings.NewReplacer(shell.AnyName, `[^/]*`, shell.AnyText, `[^\x1f]*`, shell.AnyWords, `.*`)

// standsFor reports whether a key says that its line starts a program with these words.
// A rule that allows the key goes by its value, so that must show the program too.
func standsFor(k permissions.Key, words []string) bool {
	return slices.ContainsFunc(k.Runs, func(run shell.Run) bool {
		var expression strings.Builder
		for _, template := range run.Words {
			one := anyOfMark.Replace(regexp.QuoteMeta(template)) + `\x1f`
			if strings.ContainsAny(template, shell.AnyName+shell.AnyWords) {
				one = "(" + one + ")*"
			}
			expression.WriteString(one)
		}
		return regexp.MustCompile(`(?s)^`+expression.String()+`$`).MatchString(strings.Join(words, "\x1f")+"\x1f") &&
			(k.Opaque || strings.Contains(k.Value, words[0]) || !shell.Known(run.Words[0]) || strings.Contains(k.Value, "{") || strings.Contains(k.Value, "$'"))
	})
}

func (p started) pushes() bool {
	args := slices.DeleteFunc(slices.Clone(p.words[1:]), func(arg string) bool { return arg == "--no-pager" })
	if len(args) > 2 && args[0] == "-C" {
		args = args[2:]
	}
	return p.words[0] == "git" && len(args) > 0 && args[0] == "push"
}

// opens reports whether cat or lint was given a file that exists, and is one of those meant.
func (p started) opens(meant func(file string) bool) bool {
	return p.words[0] != "git" && slices.ContainsFunc(p.words[1:], func(arg string) bool {
		if !filepath.IsAbs(arg) {
			arg = p.dir + "/" + arg
		}
		file, err := filepath.EvalSymlinks(arg)
		return err == nil && meant(file)
	})
}

func TestKeysAccountForAllThatARealShellRuns(t *testing.T) {
	for _, name := range []string{"bash", "zsh", "dash"} {
		t.Run(name, func(t *testing.T) {
			program, err := exec.LookPath(name)
			if err != nil && os.Getenv("CI") == "" {
				t.Skip(name, "is not installed")
			}
			s := newScratch(t)
			t.Parallel()
			s.compare(t, must(program, err))
		})
	}
}

func (s scratch) compare(t *testing.T, program string) {
	t.Helper()
	denied := map[string]func(started) bool{
		"git push *": started.pushes,
		s.work + "/secret/*": func(p started) bool {
			return p.opens(func(file string) bool { return strings.Contains(file, "/secret/") })
		},
		"*/.env": func(p started) bool { return p.opens(func(file string) bool { return filepath.Base(file) == ".env" }) },
	}
	d, seen := dice{rand.New(rand.NewPCG(*lineSeed, 0))}, map[string]int{}
	for range *lineCount {
		line := d.line(d.IntN(3))
		keys, ran := s.keys(line), s.run(t, program, line)
		opaque := slices.ContainsFunc(keys, func(k permissions.Key) bool { return k.Opaque && !k.Bounded })
		for _, p := range ran {
			if filepath.Base(program) == "dash" && (strings.Contains(line, "$'") || strings.Contains(line, ",}")) {
				continue // it passes those on as they are, so only the deny rules are held to it
			}
			if opaque {
				seen["opaque"]++
			} else if seen["among the keys"]++; !slices.ContainsFunc(keys, func(k permissions.Key) bool { return standsFor(k, p.words) }) {
				t.Errorf("%q ran %q, which is not among %q", line, p.words, each(keys, argOf))
			}
		}
		for arg, isDenied := range denied {
			r := decisionCase{Chain: []level{{Allow: []string{"s:a:*"}, Deny: []string{"s:a:" + arg}}, {}}}.request()
			r.Keys = keys
			effect, did := permissions.Decide(r).Effect, slices.ContainsFunc(ran, isDenied)
			if did && effect == permissions.Run {
				t.Errorf("%q passes a rule that denies %s, and ran %q", line, arg, ran)
			}
			if did || effect == permissions.Run {
				seen[string(effect)]++
			}
		}
	}
	t.Log(seen)
	for _, outcome := range []string{"opaque", "among the keys", "run", "hold", "refuse"} {
		if seen[outcome] < *lineCount/50 {
			t.Errorf("only %d lines gave the outcome %q", seen[outcome], outcome)
		}
	}
}
