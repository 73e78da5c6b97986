package credential

import (
	"slices"
	"strings"
)

// nameEndings end the names of credentials wherever they stand.
var nameEndings = []string{
	"password", "passwd", "passphrase", "secret", "token", "authorization", "credential", "credentials", "cookie",
	"apikey", "api_key", "api-key", "accesskey", "access_key", "access-key",
	"secretkey", "secret_key", "secret-key", "privatekey", "private_key", "private-key",
}

// Named reports whether a name, such as db_password or X-Api-Key, is a credential's.
func Named(name string) bool {
	if name == "" {
		return false
	}
	return slices.ContainsFunc(endingsByLast[name[len(name)-1]|lowerBit], func(ending string) bool { return endsIn(name, ending) })
}

const lowerBit = 'a' - 'A'

// endingsByLast spares most names all but one look-up.
var endingsByLast = func() (table [256][]string) {
	for _, ending := range nameEndings {
		last := ending[len(ending)-1]
		table[last] = append(table[last], ending)
	}
	return table
}()

func endsIn(name, ending string) bool {
	return len(name) >= len(ending) && strings.EqualFold(name[len(name)-len(ending):], ending)
}

func oneOf(word string, words ...string) bool {
	return slices.ContainsFunc(words, func(w string) bool { return len(w) == len(word) && strings.EqualFold(w, word) })
}

// namedInText adds to Named the names that are too loose to hide a whole argument by.
func namedInText(name string, inQuery bool) bool {
	last := name[strings.LastIndexAny(name, "_-.")+1:]
	switch {
	case Named(name), oneOf(last, "pass", "pwd", "auth", "jwt"), oneOf(name, "sshpass", "pgpass", "secret_key_base"):
		return true
	case inQuery:
		return oneOf(last, "key", "sig", "signature")
	case last == "KEY", last == "PAT": // STRIPE_KEY
		return last != name
	default: // X-Auth-Key, AccountKey
		return last == "Key" && strings.Contains(name, "-") || oneOf(last, "key") && oneOf(name[:2], "x-") || oneOf(name, "accountkey")
	}
}

// tokenPrefixes start the tokens that their issuers made to be recognised.
// lookAlikePrefixes start other words too, so what follows must look random.
var (
	tokenPrefixes = []string{
		"osk_", "ghp_", "gho_", "ghu_", "ghs_", "ghr_", "github_pat_", "glpat-", "xoxa-", "xoxb-", "xoxp-", "xoxr-", "xoxs-", "xapp-",
		"sk_live_", "sk_test_", "rk_live_", "rk_test_", "whsec_", "sk-ant-", "sk-proj-", "ya29.", "dop_v1_", "shpat_", "dckr_pat_", "lin_api_",
	}
	lookAlikePrefixes = []string{"sk-", "AKIA", "ASIA", "AIza", "npm_", "pypi-", "hf_", "hvs.", "SG.", "eyJ"}
)

// The least that follows a prefix of each kind.
const minToken, minLookAlike = 4, 16

// prefixOf returns the issuer's prefix, if word is a well-known token.
func prefixOf(word string) string {
	for _, prefix := range tokenPrefixes {
		if len(word) >= len(prefix)+minToken && word[0] == prefix[0] && strings.HasPrefix(word, prefix) {
			return prefix
		}
	}
	for _, prefix := range lookAlikePrefixes {
		if len(word) >= len(prefix)+minLookAlike && strings.HasPrefix(word, prefix) && (prefix == "AKIA" || looksRandom(word[len(prefix):])) {
			return prefix
		}
	}
	return ""
}

// looksRandom reports whether text has letters and digits, or changes case more often than a name does.
func looksRandom(text string) bool {
	var letters, digits, caseChanges int
	for i := range len(text) {
		switch c := text[i]; {
		case '0' <= c && c <= '9':
			digits++
		case isLetter(c):
			if letters++; c <= 'Z' && i > 0 && text[i-1] >= 'a' {
				caseChanges++
			}
		}
	}
	return letters > 0 && digits > 0 || caseChanges > 1 && caseChanges*4 > letters
}

func isLetter(c byte) bool { return 'a' <= c|lowerBit && c|lowerBit <= 'z' }

// program says how a program takes a credential as an option.
type program struct {
	// joined takes a password with no space before it, and spaced with or without.
	joined, spaced string
	// pairs take USER:PASSWORD.
	pairs []string
}

var (
	// anyProgram is for text that names none of the programs below.
	anyProgram = program{pairs: []string{"-u", "--user"}}
	curl       = program{spaced: "--oauth2-bearer", pairs: []string{"-u", "--user", "-U", "--proxy-user", "-E", "--cert"}}
	httpie     = program{pairs: []string{"-a"}}
	dashP      = program{spaced: "-p"}
	mysql      = program{joined: "-p"}
)

// programs includes, with no options, those whose -u or -p is something else.
var programs = map[string]program{
	"curl": curl, "http": httpie, "https": httpie, "xh": httpie,
	"mysql": mysql, "mysqldump": mysql, "mysqladmin": mysql, "mysqlimport": mysql, "mariadb": mysql, "mariadb-dump": mysql, "7z": mysql,
	"sshpass": dashP, "login": dashP, "mongo": dashP, "mongosh": dashP, "mongodump": dashP, "mongorestore": dashP, "twine": dashP,
	"redis-cli": {spaced: "-a"}, "sqlcmd": {spaced: "-P"}, "zip": {spaced: "-P"}, "unzip": {spaced: "-P"},
	"ldapsearch": {spaced: "-w"}, "ldapmodify": {spaced: "-w"}, "ldapadd": {spaced: "-w"},
	"docker": {}, "docker-compose": {}, "podman": {}, "git": {}, "ssh": {}, "scp": {}, "sftp": {}, "rsync": {}, "mkdir": {},
}
