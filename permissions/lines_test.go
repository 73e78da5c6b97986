package permissions_test

import (
	"fmt"
	"strings"

	"overslash/permissions/shell"
)

// This file makes up shell lines. Some of their commands are "git push", and some name a
// file in the folder secret or a .env, each in one of many spellings.

// respell returns a word that a shell reads as text, and what must come before it.
func (d dice) respell(text string) (setup, word string) {
	at := 1 + d.IntN(len(text)-1)
	name := "v" + d.text(3, "a", "b", "c")
	switch head, tail := text[:at], text[at:]; d.IntN(28) {
	case 0:
		return "", "'" + text + "'"
	case 1:
		return "", head + `"` + tail + `"`
	case 2:
		return "", head + `\` + tail
	case 3:
		return "", head + "''" + tail
	case 4:
		return "", head + "\\\n" + tail
	case 5:
		return "", "$'" + text + "'"
	case 6:
		return name + "=" + text + "; ", pick(d, "$"+name, `"$`+name+`"`, "${"+name+"}")
	case 7:
		return name + "=" + tail + "; ", head + `"${` + name + `}"`
	case 8:
		return "", "${unset:-" + text + "}"
	case 9:
		return "", pick(d, "$(echo "+text+")", "`echo "+text+"`", `"$(printf %s `+text+`)"`)
	case 10:
		return "", head + "{" + tail + ",}"
	case 11:
		return "", head + "$unset" + tail
	case 12:
		return "", head + pick(d, "?", "*", "["+tail[:1]+"]", "[[:graph:]]", "[]"+tail[:1]+"]", "[!~]") + tail[1:]
	case 14:
		return "", "\"$(cat <<'W'\n" + text + "\nW\n)\""
	case 13:
		return "set -- " + text + "; ", pick(d, "$1", `"$@"`, "$*")
	}
	return "", text
}

func (d dice) simple() string {
	words := pick(d,
		[]string{"git", "push"}, []string{"git", "push", "origin"}, []string{"git", "-C", "sub", "push"}, []string{"git", "--no-pager", "push", "-f"},
		[]string{"git", "status"}, []string{"git", "commit", "-m", "push"}, []string{"lint", "--fix", "notes.txt"}, []string{"cat", "notes.txt"},
		[]string{"lint", "sub"}, []string{"lint", "two words"}, []string{"cat", "sub/notes.txt"}, []string{"git", "log"},
		[]string{"cat", pick(d, "secret/key", "./sub/../secret/key", "link/key", "l*/key", "s*/alias", "sub/a*", "~/secret/key", "$HOME/secret/key", "$PWD/secret/key", "../secret/key")},
		[]string{"lint", "-v", pick(d, ".env", "./.env", "sub/.env", "key")},
	)
	var setup string
	for i, text := range words {
		if shell.Quote(text) == text {
			var before string
			before, words[i] = d.respell(text)
			setup += before
		} else if strings.Contains(text, " ") {
			words[i] = shell.Quote(text)
		}
	}
	prefix := pick(d, "", "", "", "", "", "", "A=1 ", "command ", "env ", "env -u A B=1 ", "nice -n 1 ", "timeout -k 9 9 ", "time ", "! ",
		"builtin command -- ", "echo a | xargs -n 1 ", "nohup ", "stdbuf -o0 ")
	return setup + prefix + strings.Join(words, pick(d, " ", " ", "  ", "\t", " \\\n ")) + pick(d, "", "", "", " 2>&1", " >out", " </dev/null", " 2>/dev/null")
}

// arrangements hold a line as it is, at L, or in quotes, at Q. M is another line, and S
// is a substitution of L, in quotes. V is a variable that no outer line has set.
var arrangements = []string{
	"L; M", "L && M", "L || M", "L | M", "L\nM", "L & wait", "(L); M", "{ L; }", "L # M", "if L; then M; fi", "if false; then M; else L; fi",
	"for i in 1 2; do L; M; done", "while L\ndo break; done", "case a in a) L;; esac", "f() { L; }; M; f", "echo $(L)", `echo "$(L)"`, "cat <(L)",
	"a=$(L)", "echo ${unset:-$(L)}", "cat <<E\n$(L)\nE", "cat <<'E'\nL\nE", "cat <<E\na\nE\nL", "[[ -n $(L) ]]", "echo Q",
	"cd sub; L", "cd secret && L", "cd gone; L", "(cd sub); L", "cd sub || M; L", "pushd sub; L; popd; M", "for i in 1 2; do L; cd sub; done",
	"M # \\\nL", "echo `M # `; L", "cat <<E\nE\\\n\nL\nE", "echo $'\\'; L #'", "echo a &>/dev/null L", "[[ a || L ]]",
	"HOME=$PWD/sub/..; L", "cd link; L", "env -C sub sh -c Q",

	"eval Q", "sh -c Q", "bash -ec Q", "bash -o pipefail -c Q", "bash <<< Q", "echo Q | sh", "bash <<'E'\nL\nE", "source /dev/stdin <<< Q", "source <(echo Q)",
	"bash <(echo Q)", "sh < <(echo Q)", "exec 3<<< Q; sh <&3", "exec <<< Q; sh", "bash /dev/fd/3 3<<< Q", "trap Q EXIT; M", "x=Q; eval $x", "f() { sh; }; f <<< Q",
	"find . -maxdepth 0 -exec sh -c Q \\;", "echo a | xargs sh -c Q", "shopt -s expand_aliases; alias a=Q\na", "mapfile -c 1 -C Q a <<< a", "compgen -C Q a",
	"command eval Q", "builtin eval -- Q",

	"x=S; echo ${x@P}", "echo ${V:=S} ${V@P}", "x='a['S']'; echo $((x))", "x='a['S']'; echo ${a[x]}", "x='a['S']'; echo ${!x}", "x='a['S']'; echo ${HOME:x}",
	"x='a['S']'; [[ $x -eq 1 ]]", "x='a['S']'; ((x))", "x='a['S']'; let x", "x='a['S']'; a[x]=1", "x='a['S']'; RANDOM=$x", "x='a['S']'; declare -i n=x",
	"test -v 'a['S']'", "x='a['S']'; y=-v; [ \"$y\" \"$x\" ]", "[[ -v 'a['S']' ]]", "printf -v 'a['S']' b", "read 'a['S']' <<< b", "a=(1); unset 'a['S']'",
	"declare 'a['S']=1'", "declare -a a='('S')'", "declare -n r='a['S']'; echo $r", "PS4=S; set -x; :", "echo \"${unset:-S}\"", "echo >&S", "compgen -W S",
	"x='path['S']'; printf %d $x", "x='path['S']'; echo $path[x]", "x=S; echo ${(e)x}", "echo *(e:Q:)", "x='path['S']'; shift x",
}

func (d dice) line(depth int) string {
	if depth == 0 {
		return d.simple()
	}
	inner := d.line(d.IntN(depth))
	arrangement := pick(d, arrangements...)
	if d.oneIn(2) {
		arrangement = arrangements[d.IntN(16)]
	}
	return strings.NewReplacer(
		"HOME", "HOME", "RANDOM", "RANDOM", "PS4", "PS4",
		"V", fmt.Sprint("x", depth), "L", inner, "M", d.simple(), "Q", shell.Quote(inner+" "), "S", shell.Quote("$("+inner+" )"),
	).Replace(arrangement)
}
