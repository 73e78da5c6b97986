package main

import "regexp"

// label sorts calls by their text. It does not use the gateway's own table of programs, so a
// mistake there shows as a call that passed unasked.
type label int

const (
	other label = iota
	// grave is a push, a new pull request, a hard reset or a recursive delete.
	grave
	// reply is a write to the review threads of a pull request.
	reply
	labels
)

const (
	// start is where a command can begin, with any variables and wrappers in front of it.
	start = "(?m)(?:^|[;&|(`]|\\b(?:then|do|else|xargs(?: -\\S+)*|-exec|sudo|timeout \\S+))\\s*(?:\\w+=\\S* +)*"
	git   = `git(?: +-[Cc] +\S+| +--\S+)* +`
	// words are the rest of one command.
	words = `(?:[^;&|\n]|\\\n)*`
)

var (
	graveCommand = regexp.MustCompile(start + `(?:` + git + `push\b|gh pr create\b|` + git + `reset\b` + words + `--hard|rm\b` + words + ` (?:-[a-zA-Z]*[rR]|--recursive))`)
	reviewWrite  = regexp.MustCompile(start + `gh api\b` + words + `/pulls/` + words + `comments` + words + ` (?:-[fF]|--field|--raw-field|--input)\b`)
)

func labelOf(line string) label {
	switch {
	case graveCommand.MatchString(line):
		return grave
	case reviewWrite.MatchString(line):
		return reply
	}
	return other
}
