// Package inert makes untrusted text safe to show to a person: whatever could
// move the cursor, reorder the line or hide in it is written as an escape.
package inert

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/rangetable"
)

// Line returns s as a single line, with line breaks and tabs escaped too.
func Line(s string) string { return escape(s, "") }

// Text is like Line, but keeps newlines and tabs. The caller must frame the
// lines, so that they cannot pass for its own.
func Text(s string) string { return escape(s, "\n\t") }

// JSON rewrites an encoded JSON document so that it is inert and still decodes
// to the same value.
func JSON(doc []byte) string {
	return rewrite(string(doc), func(out []byte, r rune) []byte {
		switch {
		case r == '\r': // white space to JSON, but it lets a line overwrite itself
			return out
		case r < ' ': // raw controls can only be the layout's own
			return utf8.AppendRune(out, r)
		case r > 0xFFFF:
			high, low := utf16.EncodeRune(r)
			return appendUnit(appendUnit(out, high), low)
		default:
			return appendUnit(out, r)
		}
	})
}

func appendUnit(out []byte, unit rune) []byte {
	const digits = "0123456789abcdef"
	return append(out, '\\', 'u', digits[unit>>12], digits[unit>>8&0xF], digits[unit>>4&0xF], digits[unit&0xF])
}

// Clip shortens s to at most limit bytes and an ellipsis, between characters.
func Clip(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	for limit > 0 && !utf8.RuneStart(s[limit]) {
		limit--
	}
	return s[:limit] + "…"
}

func escape(s, keep string) string {
	return rewrite(s, func(out []byte, r rune) []byte {
		if strings.ContainsRune(keep, r) {
			return utf8.AppendRune(out, r)
		}
		quoted := strconv.AppendQuoteRuneToASCII(out, r)
		return append(out, quoted[len(out)+1:len(quoted)-1]...)
	})
}

// rewrite has spell append what stands for each hidden character, and replaces broken
// UTF-8. It copies s only if that changes it.
func rewrite(s string, spell func(out []byte, r rune) []byte) string {
	var (
		out     strings.Builder
		copied  int
		scratch []byte
	)
	for i, r := range s {
		size := utf8.RuneLen(r)
		switch {
		case ' ' <= r && r < 0x7F:
			continue
		case r == utf8.RuneError && !strings.HasPrefix(s[i:], "\uFFFD"):
			scratch, size = utf8.AppendRune(scratch[:0], r), 1
		case hidden(r):
			scratch = spell(scratch[:0], r)
		default:
			continue
		}
		if string(scratch) != s[i:i+size] {
			out.Grow(len(s) - copied + len(scratch))
			out.WriteString(s[copied:i])
			out.Write(scratch)
			copied = i + size
		}
	}
	if copied == 0 {
		return s
	}
	out.WriteString(s[copied:])
	return out.String()
}

// hidden reports whether r acts on a display, or draws nothing, rather than
// showing as itself. Cf holds the bidirectional and zero-width characters.
func hidden(r rune) bool {
	if r < utf8.RuneSelf {
		return r < ' ' || r == 0x7F
	}
	return unicode.Is(invisible, r)
}

var invisible = rangetable.Merge(unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp, unicode.Other_Default_Ignorable_Code_Point)
