package config

import (
	"regexp"
	"strings"
)

func readDatabase(v value) string {
	location, err := v.doc.env.expandURL(v.text())
	v.check(err)
	v.require(strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://"),
		"write a URL such as postgres://overslash@db.example.com/overslash, or leave this out to use SQLite")
	return location
}

var databaseLine = regexp.MustCompile(`(?m)^["']?database["']? *:`)

// OnSQLite returns a config with its database commented out. A backup that kept the
// key would open the live database, not its own.
func OnSQLite(data []byte) ([]byte, error) {
	const name = "overslash.yaml"
	text, err := decodeText(name, data)
	if err != nil {
		return nil, err
	}
	data = []byte(databaseLine.ReplaceAllString(text, "# $0"))
	root, err := parseYAML(name, data, Environment{})
	stuck := invalid("%s: cannot leave out its database. Write that on one line of its own, or back up to a name that ends in .db", name)
	if err != nil {
		return nil, stuck
	}
	for key := range root.entries() {
		if key == "database" {
			return nil, stuck
		}
	}
	return data, nil
}
