package guess

import (
	"bytes"
	"encoding/json"
	"slices"

	"overslash/internal/base/strictjson"
	"overslash/internal/gate/preview"
)

const (
	// maxVisited bounds what is looked at within a call's objects, and maxSubjects what is kept.
	maxVisited, maxSubjects = 1000, 40
	maxDepth                = 4
	// maxShortText is the longest document that a summary shows, and maxValue the longest text that is not prose.
	maxShortText, maxValue = 80, 200
	maxName                = 60
)

// rank says how much an argument tells of a call. Those that come first are the last to be left out.
type rank int

const (
	decisive rank = iota
	required
	identifying
	innerIdentifying
	other
	content
	incidental
)

const (
	forceWords vocabulary = " force recursive permanent permanently hard cascade overwrite replace purge delete drop all admin public dry upsert "
	// identityWords end the names of what a call acts on.
	identityWords   vocabulary = " id ids gid uuid key keys name names title subject number slug owner repo repository org project namespace database collection table branch channel user email to app host url path status state action method operation type "
	incidentalWords vocabulary = " limit offset page cursor verbose expand timeout idempotency opt format sort pretty "
	credentialWords vocabulary = " secret secrets token tokens password passwords credential credentials auth login env cookie cookies "
	// documentWords may name a whole file, whose start says little.
	documentWords vocabulary = " body content contents html "
	// A call that names one of these writes a file or sends mail, and no part of that is for the log.
	privateWords vocabulary = " path paths file filename filepath to cc bcc recipient recipients "
)

type subject struct {
	preview.Subject
	rank rank
}

// finder collects the subjects of one call.
type finder struct {
	found []subject
	// inner counts the members of objects that were found, and visited those that were looked at.
	inner, visited int
	// public is set if the call shows its content to other people, and private if that is a file or mail.
	public, private bool
	// secret is set if the tool handles credentials, so that any text but a name may be one.
	secret bool
}

// subjectsOf returns the arguments that identify a call, the most telling first.
func (t Tool) subjectsOf(args []argument, public bool) (subjects []preview.Subject) {
	f := finder{
		public: public, secret: wordsOf(t.Name).any(credentialWords),
		private: slices.ContainsFunc(args, func(arg argument) bool { return privateWords.has(arg.name.last()) }),
	}
	for _, arg := range args {
		f.add(arg.Name, arg.name, arg.Value, arg.required, 0)
	}
	slices.SortStableFunc(f.found, func(a, b subject) int { return int(a.rank - b.rank) })
	for _, s := range f.found[:min(len(f.found), maxSubjects)] {
		subjects = append(subjects, s.Subject)
	}
	return subjects
}

// add notes a value or, of an object or a list of objects, the members.
func (f *finder) add(path string, name words, value json.RawMessage, isRequired bool, depth int) {
	if string(value) == "null" || len(path) > maxName*(depth+1) {
		return
	}
	whole := isCode(name) || queryWords.has(name.last())
	if !whole && depth < maxDepth && f.addMembers(path, value, depth) {
		return
	}
	s := subject{preview.Subject{Path: path}, rankOf(name, value, isRequired, depth)}
	switch {
	case f.secret && !identityWords.has(name.last()) && !namesContainer(name):
		s.Withheld = bytes.ContainsRune(value, '"')
	case whole:
		s.rank = min(s.rank, required)
	case identityWords.has(name.last()) && value[0] != '{':
	case isContent(name) && f.private:
		return
	case isContent(name) && f.public:
		s.rank = identifying
	case isContent(name):
		s.rank, s.Withheld = content, documentWords.has(name.last()) && isProse(value, maxShortText)
	default:
		s.Withheld = isProse(value, maxValue) || depth == maxDepth && (value[0] == '{' || value[0] == '[')
	}
	if at := slices.IndexFunc(f.found[max(len(f.found)-maxSubjects, 0):], func(s subject) bool { return s.Path == path }); at >= 0 {
		earlier := &f.found[max(len(f.found)-maxSubjects, 0)+at]
		earlier.Withheld = earlier.Withheld || s.Withheld
	} else if f.inner += min(depth, 1); depth == 0 || f.inner <= maxSubjects {
		f.found = append(f.found, s)
	}
}

// addMembers reports whether value has any.
func (f *finder) addMembers(path string, value json.RawMessage, depth int) (has bool) {
	switch in := strictjson.NewReader(value); in.Peek() {
	case '[':
		for range in.Elements() {
			if in.Peek() == '{' {
				has = f.addMembers(path, in.Value(), depth) || has
			}
			if f.visited > maxVisited {
				break
			}
		}
	case '{':
		for name := range in.Members() {
			if f.visited++; f.visited > maxVisited {
				return true
			}
			has = true
			f.add(path+"."+string(name), wordsOf(string(name)), in.Value(), false, depth+1)
		}
	}
	return has
}

func rankOf(name words, value json.RawMessage, isRequired bool, depth int) rank {
	switch {
	case name.any(amountWords) && !idWords.has(name.last()), name.any(forceWords) && (string(value) == "true" || string(value) == "false"):
		return decisive
	case isRequired:
		return required
	case name.any(incidentalWords) && !name.any(" id ids "):
		return incidental
	case !identityWords.has(name.last()):
		return other
	case depth > 0:
		return innerIdentifying
	}
	return identifying
}

// isProse reports whether a value has text that is long, or of several lines.
func isProse(value json.RawMessage, longest int) bool {
	if len(value) <= longest && !bytes.Contains(value, []byte(`\n`)) {
		return false
	}
	for text := range strictjson.Strings(value) {
		if len(text) > longest || slices.Contains([]byte(text), '\n') {
			return true
		}
	}
	return false
}
