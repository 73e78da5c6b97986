package guess

import (
	"slices"
	"strings"
	"unicode"
)

// vocabulary is words with a space on each side. Being a constant, it costs nothing at start-up.
type vocabulary string

func (v vocabulary) has(word string) bool {
	return word != "" && strings.Contains(string(v), " "+word+" ")
}

// words are those of a name or a sentence, in lower case.
type words []string

// wordsOf splits the start of text such as filePath, file_path or HTMLBody.
func wordsOf(text string) (all words) {
	const longest = 300
	for field := range strings.FieldsFuncSeq(text[:min(len(text), longest)], func(r rune) bool { return !unicode.IsLetter(r) }) {
		start, letters := 0, []rune(field)
		for i := 1; i < len(letters); i++ {
			// The s of userIDs starts no word.
			endsAcronym := i+2 < len(letters) && unicode.IsLower(letters[i+1])
			if unicode.IsUpper(letters[i]) && (unicode.IsLower(letters[i-1]) || endsAcronym) {
				all, start = append(all, strings.ToLower(string(letters[start:i]))), i
			}
		}
		all = append(all, strings.ToLower(string(letters[start:])))
	}
	return all
}

func (w words) any(among vocabulary) bool { return slices.ContainsFunc(w, among.has) }

func (w words) first() string {
	if len(w) == 0 {
		return ""
	}
	return w[0]
}

func (w words) last() string {
	if len(w) == 0 {
		return ""
	}
	return w[len(w)-1]
}
