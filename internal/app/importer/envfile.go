package importer

import (
	"fmt"
	"os"
	"regexp"
	"strings"
)

var (
	// assignment matches NAME=VALUE and the rest of its line. A value in quotes
	// may span lines.
	assignment = regexp.MustCompile(`^(?:export[ \t]+)?([\w.-]+)[ \t]*=[ \t]*(?:"((?s:\\.|[^"\\])*)"|'([^']*)'|(.*?))(?:[ \t]+#.*)?[ \t\r]*(?:\n|$)`)
	unescape   = strings.NewReplacer(`\n`, "\n", `\r`, "\r", `\"`, `"`)
)

// readEnvFile returns the variables of a dotenv file, as values for our config.
func readEnvFile(path string) (map[string]string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, _, err := decode(path, data)
	if err != nil {
		return nil, err
	}
	env := map[string]string{}
	for rest := text; ; {
		rest = strings.TrimLeft(rest, " \t\r\n")
		switch parts := assignment.FindStringSubmatch(rest); {
		case rest == "":
			return env, nil
		case rest[0] == '#':
			_, rest, _ = strings.Cut(rest, "\n")
		case parts == nil:
			return nil, fmt.Errorf("%s:%d: write NAME=VALUE", path, 1+strings.Count(text[:len(text)-len(rest)], "\n"))
		default:
			env[parts[1]], rest = literal(unescape.Replace(parts[2])+parts[3]+parts[4]), rest[len(parts[0]):]
		}
	}
}
