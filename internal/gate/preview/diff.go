package preview

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"overslash/internal/base/strictjson"
)

const (
	// maxDiffed bounds the text that is compared for one call. What is left out is
	// still there in the arguments.
	maxDiffed = 256 << 10
	// Each pair and each line count for this much beside their text, which bounds their number.
	pairCost, lineCost = 256, 16
	// maxDiffLines bounds the lines that are shown for one call.
	maxDiffLines = 1000
	contextLines = 3
)

// Diff shows how an argument that holds new text differs from the one beside it
// that holds the old.
type Diff struct {
	// Name is the place of the new text, such as edits/0/newText.
	Name string `json:"name"`
	// Lines each start with "-", "+" or " ". A line "…" stands for unchanged ones.
	Lines []string `json:"lines"`
}

// Names pair up if they differ only in their first word, as old_string and
// new_string do.
var beforeAndAfter = [][2]string{{"old", "new"}, {"before", "after"}, {"original", "updated"}, {"search", "replace"}, {"find", "replace"}}

// differ finds the pairs in one pass.
type differ struct {
	in    *strictjson.Reader
	diffs []Diff
	// spent counts toward maxDiffed, and lines toward maxDiffLines.
	spent, lines int
	// place leads to the value that is being read, and ends in a slash.
	place []byte
}

func diffsIn(params json.RawMessage) []Diff {
	d := differ{in: strictjson.NewReader(params)}
	d.walk()
	return d.diffs
}

// walk leaves a value that can hold no pair for the Reader to skip.
func (d *differ) walk() {
	switch outer := len(d.place); d.in.Peek() {
	case '[':
		for i := range d.in.Elements() {
			if next := d.in.Peek(); next == '[' || next == '{' {
				d.place = append(strconv.AppendInt(d.place[:outer], int64(i), 10), '/')
				d.walk()
			}
		}
	case '{':
		var texts []strictjson.Member
		for name := range d.in.Members() {
			switch next := d.in.Peek(); {
			case d.spent > maxDiffed:
			case next == '[' || next == '{':
				d.place = append(append(d.place[:outer], name...), '/')
				d.walk()
			case next == '"' && mayPair(name):
				texts = append(texts, strictjson.Member{Name: string(name), Value: d.in.Value()})
			}
		}
		if d.place = d.place[:outer]; len(texts) > 1 {
			d.pairUp(texts)
		}
	}
}

func mayPair(name []byte) bool {
	starts := func(word string) bool {
		return len(name) >= len(word) && strings.EqualFold(string(name[:len(word)]), word)
	}
	return slices.ContainsFunc(beforeAndAfter, func(pair [2]string) bool { return starts(pair[0]) || starts(pair[1]) })
}

func (d *differ) pairUp(texts []strictjson.Member) {
	byName := make(map[string]strictjson.Member, len(texts))
	for _, m := range texts {
		byName[strings.ToLower(m.Name)] = m
	}
	for _, m := range texts {
		for _, pair := range beforeAndAfter {
			if rest, ok := strings.CutPrefix(strings.ToLower(m.Name), pair[0]); ok && d.spent <= maxDiffed && !slices.Contains(notText, strings.TrimLeft(rest, "_")) {
				d.compare(m, byName[pair[1]+rest])
			}
		}
	}
}

// notText are the endings of pairs that are better read as they are.
var notText = []string{"path", "name", "id", "password"}

func (d *differ) compare(before, after strictjson.Member) {
	old, isText := strictjson.Unquote(before.Value)
	updated, alsoText := strictjson.Unquote(after.Value)
	if !isText || !alsoText || old == updated {
		return
	}
	if d.spent += len(old) + len(updated) + len(d.place) + pairCost + lineCost*(strings.Count(old, "\n")+strings.Count(updated, "\n")); d.spent > maxDiffed {
		return
	}
	old, updated = old+"\n", updated+"\n"
	unified, err := udiff.ToUnifiedDiff("", "", old, udiff.Lines(old, updated), contextLines)
	if err != nil {
		return
	}
	diff := Diff{Name: string(d.place) + after.Name}
	marks := map[udiff.OpKind]string{udiff.Delete: "-", udiff.Insert: "+", udiff.Equal: " "}
	for _, hunk := range unified.Hunks {
		if hunk.FromLine > 1 {
			diff.Lines = append(diff.Lines, "…")
		}
		for _, line := range hunk.Lines {
			diff.Lines = append(diff.Lines, marks[line.Kind]+strings.TrimSuffix(line.Content, "\n"))
		}
	}
	if d.lines += len(diff.Lines); d.lines <= maxDiffLines {
		d.diffs = append(d.diffs, diff)
	}
}
