// Package names reads the names of parameters and tasks.
package names

import (
	"strings"
	"unicode"
)

// Words splits a name such as filePaths or file_paths, in lower case.
func Words(name string) (words []string) {
	start := 0
	for i := 0; i <= len(name); i++ {
		ends := i == len(name) || name[i] < unicode.MaxASCII && !unicode.IsLetter(rune(name[i]))
		if begins := !ends && i > 0 && unicode.IsUpper(rune(name[i])) && unicode.IsLower(rune(name[i-1])); !ends && !begins {
			continue
		}
		if i > start {
			words = append(words, strings.ToLower(name[start:i]))
		}
		if start = i; ends {
			start++
		}
	}
	return words
}
