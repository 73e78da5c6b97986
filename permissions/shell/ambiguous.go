package shell

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// isAmbiguous reports whether a real shell may split a line into other commands than our
// parser does. That includes dash, which many servers reach as sh.
func isAmbiguous(file *syntax.File, source string) (found bool) {
	syntax.Walk(file, func(node syntax.Node) bool {
		switch node := node.(type) {
		case *syntax.Comment: // a backslash does not continue one
			text, _, _ := strings.Cut(source[min(node.Pos().Offset(), uint(len(source))):], "\n")
			found = found || strings.HasSuffix(text, `\`) || strings.Contains(node.Text, "`") && strings.Contains(source[:node.Pos().Offset()], "`")
		case *syntax.Redirect: // bash joins continued lines before it looks for a document's end
			found = found || node.Hdoc != nil && !quotesDocument(source, node) && strings.Contains(textOf(source, node.Hdoc), "\\\n")
		case *syntax.SglQuoted: // dash ends $'a\' at that quote
			found = found || node.Dollar && strings.Contains(node.Value, `\'`)
		case *syntax.Stmt: // dash reads "a &>f b" as two commands
			found = found || slices.ContainsFunc(node.Redirs, func(r *syntax.Redirect) bool {
				return (r.Op == syntax.RdrAll || r.Op == syntax.AppAll) && node.Cmd != nil && node.Cmd.End().After(r.Pos())
			})
		case *syntax.BinaryTest: // and "[[ a || b ]]" too
			found = found || node.Op == syntax.OrTest && strings.IndexAny(textOf(source, node.Y), `-$"!`) != 0
		}
		return !found
	})
	return found
}
